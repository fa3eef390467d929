#include "stack/modes.h"

#include <stdlib.h>

static const struct v4l2_frmsize_discrete usual_sizes[] = {
	{ 160, 120 },  { 176, 144 },   { 320, 180 },   { 320, 240 },   { 352, 288 },
	{ 640, 360 },  { 640, 480 },   { 720, 480 },   { 720, 576 },   { 800, 600 },
	{ 960, 540 },  { 1024, 768 },  { 1280, 720 },  { 1280, 960 },  { 1280, 1024 },
	{ 1600, 900 }, { 1600, 1200 }, { 1920, 1080 }, { 2560, 1440 }, { 3840, 2160 },
};

void size_list_add(struct size_list *list, struct v4l2_frmsize_discrete size)
{
	for (uint32_t i = 0; i < list->count; i++)
		if (list->sizes[i].width == size.width && list->sizes[i].height == size.height)
			return;
	if (list->count < MAX_SIZES)
		list->sizes[list->count++] = size;
}

static bool is_step(uint32_t length, uint32_t least, uint32_t most, uint32_t step)
{
	return length >= least && length <= most && (length - least) % GREATER(step, 1) == 0;
}

void size_list_add_usual(struct size_list *list, const struct v4l2_frmsize_stepwise *range)
{
	for (size_t i = 0; i < COUNT_OF(usual_sizes); i++)
		if (is_step(usual_sizes[i].width, range->min_width, range->max_width,
			    range->step_width) &&
		    is_step(usual_sizes[i].height, range->min_height, range->max_height,
			    range->step_height))
			size_list_add(list, usual_sizes[i]);
}

void size_list_add_listed(struct size_list *list, struct layer *layer, uint32_t fourcc)
{
	struct v4l2_frmsizeenum size;

	for (uint32_t index = 0; index < MAX_SIZES && ask_size(layer, fourcc, index, &size) >= 0 &&
				 size.type == V4L2_FRMSIZE_TYPE_DISCRETE;
	     index++)
		size_list_add(list, size.discrete);
}

int size_list_enumerate(const struct size_list *list, struct v4l2_frmsizeenum *size)
{
	if (size->index >= list->count)
		return -EINVAL;
	*size = (struct v4l2_frmsizeenum){ .index = size->index,
					   .pixel_format = size->pixel_format,
					   .type = V4L2_FRMSIZE_TYPE_DISCRETE };
	size->discrete = list->sizes[size->index];
	return 0;
}

int ask_size(struct layer *layer, uint32_t fourcc, uint32_t index, struct v4l2_frmsizeenum *size)
{
	*size = (struct v4l2_frmsizeenum){ .index = index, .pixel_format = fourcc };
	return layer_ioctl(layer, VIDIOC_ENUM_FRAMESIZES, size);
}

int ask_interval(struct layer *layer, uint32_t fourcc, uint32_t index,
		 struct v4l2_frmivalenum *interval)
{
	*interval = (struct v4l2_frmivalenum){ .index = index,
					       .pixel_format = fourcc,
					       .width = interval->width,
					       .height = interval->height };
	return layer_ioctl(layer, VIDIOC_ENUM_FRAMEINTERVALS, interval);
}

uint64_t rate_distance(struct v4l2_fract a, struct v4l2_fract b)
{
	return (uint64_t)llabs(rate_of(a) - rate_of(b));
}

static struct v4l2_fract nearest_within(const struct v4l2_frmivalenum *listed,
					struct v4l2_fract wanted)
{
	if (listed->type == V4L2_FRMIVAL_TYPE_DISCRETE)
		return listed->discrete;
	if (rate_of(wanted) > rate_of(listed->stepwise.min))
		return listed->stepwise.min;
	return rate_of(wanted) < rate_of(listed->stepwise.max) ? listed->stepwise.max : wanted;
}

struct v4l2_fract nearest_interval(struct layer *layer, uint32_t fourcc,
				   struct v4l2_frmsize_discrete size, struct v4l2_fract wanted)
{
	struct v4l2_frmivalenum listed = { .width = size.width, .height = size.height };
	struct v4l2_fract best = wanted;

	for (uint32_t index = 0;
	     index < MAX_RATES && ask_interval(layer, fourcc, index, &listed) >= 0; index++) {
		const struct v4l2_fract offered = nearest_within(&listed, wanted);

		if (!index || rate_distance(offered, wanted) < rate_distance(best, wanted))
			best = offered;
	}
	return best;
}
