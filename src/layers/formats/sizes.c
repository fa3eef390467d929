#include "layers/formats/sizes.h"

#define MAX_SIZES 128
#define MAX_RATES 64

struct size_list {
	uint32_t count;
	struct v4l2_frmsize_discrete sizes[MAX_SIZES];
};

static int ask_size(struct layer *driver, uint32_t source, uint32_t index,
		    struct v4l2_frmsizeenum *size)
{
	*size = (struct v4l2_frmsizeenum){ .index = index, .pixel_format = source };
	return layer_ioctl(driver, VIDIOC_ENUM_FRAMESIZES, size);
}

static void add_size(struct size_list *list, struct v4l2_frmsize_discrete size)
{
	for (uint32_t i = 0; i < list->count; i++)
		if (list->sizes[i].width == size.width && list->sizes[i].height == size.height)
			return;
	if (list->count < MAX_SIZES)
		list->sizes[list->count++] = size;
}

static int merged_size(struct layer *driver, const uint32_t *sources, uint32_t count,
		       uint32_t wanted, struct v4l2_frmsizeenum *size)
{
	struct size_list list = { .count = 0 };

	for (uint32_t i = 0; i < count; i++)
		for (uint32_t index = 0; index < MAX_SIZES; index++) {
			if (ask_size(driver, sources[i], index, size) < 0 ||
			    size->type != V4L2_FRMSIZE_TYPE_DISCRETE)
				break;
			add_size(&list, size->discrete);
			if (list.count > wanted)
				return 0;
		}
	return -EINVAL;
}

int sizes_of_sources(struct layer *driver, const uint32_t *sources, uint32_t count,
		     struct v4l2_frmsizeenum *size)
{
	const uint32_t shown = size->pixel_format;
	const uint32_t index = size->index;
	/* A range of sizes cannot be merged with a list. */
	const bool merge = count > 1 && ask_size(driver, sources[0], 0, size) >= 0 &&
			   size->type == V4L2_FRMSIZE_TYPE_DISCRETE;
	const int result = merge ? merged_size(driver, sources, count, index, size)
				 : ask_size(driver, sources[0], index, size);

	size->pixel_format = shown;
	size->index = index;
	return result;
}

static int ask_interval(struct layer *driver, uint32_t source, uint32_t index,
			struct v4l2_frmivalenum *interval)
{
	*interval = (struct v4l2_frmivalenum){ .index = index,
					       .pixel_format = source,
					       .width = interval->width,
					       .height = interval->height };
	return layer_ioctl(driver, VIDIOC_ENUM_FRAMEINTERVALS, interval);
}

/* In frames for each thousand seconds. */
static int64_t rate_of(struct v4l2_fract interval)
{
	return interval.numerator ? (int64_t)interval.denominator * 1000 / interval.numerator : 0;
}

/* The highest rate below `limit` that any source lists. Its numerator is 0 if there is none. */
static struct v4l2_fract next_interval(struct layer *driver, const uint32_t *sources,
				       uint32_t count, struct v4l2_frmivalenum listed,
				       int64_t limit)
{
	struct v4l2_fract best = { 0, 0 };

	for (uint32_t i = 0; i < count; i++)
		for (uint32_t index = 0;
		     index < MAX_RATES && ask_interval(driver, sources[i], index, &listed) >= 0;
		     index++)
			if (listed.type == V4L2_FRMIVAL_TYPE_DISCRETE &&
			    rate_of(listed.discrete) < limit &&
			    rate_of(listed.discrete) > rate_of(best))
				best = listed.discrete;
	return best;
}

int intervals_of_sources(struct layer *driver, const uint32_t *sources, uint32_t count,
			 struct v4l2_frmivalenum *interval)
{
	const struct v4l2_frmivalenum asked = *interval;
	uint32_t first = 0;
	int result = 0;

	while (first + 1 < count && ask_interval(driver, sources[first], 0, interval) < 0)
		first++;
	/* A range of rates cannot be merged with a list. */
	if (first + 1 == count || interval->type != V4L2_FRMIVAL_TYPE_DISCRETE) {
		result = ask_interval(driver, sources[first], asked.index, interval);
	} else {
		for (uint32_t index = 0; !result && index <= asked.index; index++) {
			interval->discrete =
				next_interval(driver, sources + first, count - first, asked,
					      index ? rate_of(interval->discrete) : INT64_MAX);
			result = interval->discrete.numerator ? 0 : -EINVAL;
		}
	}
	interval->pixel_format = asked.pixel_format;
	interval->index = asked.index;
	return result;
}

uint64_t rate_distance(struct layer *driver, const struct layout *source, struct v4l2_fract wanted)
{
	struct v4l2_frmivalenum listed = { .width = source->width, .height = source->height };
	const int64_t rate = rate_of(wanted);
	int64_t least = -1;

	for (uint32_t index = 0;
	     index < MAX_RATES && ask_interval(driver, source->fourcc, index, &listed) >= 0;
	     index++) {
		const int64_t highest = rate_of(listed.discrete);
		const int64_t lowest = listed.type == V4L2_FRMIVAL_TYPE_DISCRETE
					       ? highest
					       : rate_of(listed.stepwise.max);
		const int64_t distance = GREATER(GREATER(rate - highest, lowest - rate), 0);

		least = least < 0 ? distance : LESSER(least, distance);
	}
	return (uint64_t)GREATER(least, 0);
}
