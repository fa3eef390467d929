#include "layers/convert/sizes.h"

#define MAX_SIZES 128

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

int intervals_of_sources(struct layer *driver, const uint32_t *sources, uint32_t count,
			 struct v4l2_frmivalenum *interval)
{
	const uint32_t shown = interval->pixel_format;
	uint32_t chosen = 0;

	for (; chosen + 1 < count; chosen++) {
		struct v4l2_frmivalenum first = { .pixel_format = sources[chosen],
						  .width = interval->width,
						  .height = interval->height };

		if (layer_ioctl(driver, VIDIOC_ENUM_FRAMEINTERVALS, &first) >= 0)
			break;
	}
	interval->pixel_format = sources[chosen];

	const int result = layer_ioctl(driver, VIDIOC_ENUM_FRAMEINTERVALS, interval);

	interval->pixel_format = shown;
	return result;
}
