#include "layers/defaults/format.h"

#include <string.h>

#include "layers/defaults/inputs.h"
#include "v4l2/layout.h"

/* Allwinner's drivers leave the sizes as the caller sent them, and deliver tight rows. */
static void fill_in_sizes(struct v4l2_format *format)
{
	const struct pixel_format *raw = format_find(pix_as_multi(format).pixelformat);
	struct layout layout;

	layout_from_format(&layout, format);
	if (raw && !layout.plane_size[0] && layout_arrange(&layout, raw, 0))
		layout_to_format(&layout, format);
}

static void clear_sizes(struct v4l2_format *format)
{
	struct v4l2_pix_format_mplane pix = pix_as_multi(format);

	memset(pix.plane_fmt, 0, sizeof(pix.plane_fmt));
	pix_store(format, &pix);
}

/* Their G_FMT gives no sizes, or those of the last buffers that anyone had. */
int get_fmt(struct layer *layer, uint32_t request, void *arg)
{
	struct v4l2_format *format = arg;
	const uint32_t type = format->type;
	const int result = forward_with_input(layer, request, arg);

	if (!type_is_video(type) || self(layer)->offer.memory_to_memory)
		return result;
	if (type == self(layer)->format.type &&
	    (result == -ENOTTY || (result >= 0 && lacks(layer, GAP_SELECTED_INPUT)))) {
		*format = self(layer)->format;
		return 0;
	}
	if (lacks(layer, GAP_SELECTED_INPUT))
		clear_sizes(format);
	if (result >= 0)
		fill_in_sizes(format);
	return result;
}

/*
 * Some single-planar drivers refuse a pixel format that they do not list, and programs as old as
 * they are take success as a yes. Any other refusal is a driver failing to adjust.
 */
static bool should_have_adjusted(struct layer *layer, const struct v4l2_format *asked)
{
	const struct queue_offer *queue = &self(layer)->offer.queue[type_direction(asked->type)];

	return !self(layer)->offer.memory_to_memory &&
	       (self(layer)->offer.multi_planar || queue->format_count == 1 ||
		offer_lists(queue, pix_as_multi(asked).pixelformat));
}

/* Gives the current format the pixel format asked for, if the driver agrees. */
static int retry_at_current_size(struct layer *layer, uint32_t request,
				 const struct v4l2_format *asked, struct v4l2_format *current)
{
	struct v4l2_format retry = *current;
	struct v4l2_pix_format_mplane pix = pix_as_multi(current);

	pix.pixelformat = pix_as_multi(asked).pixelformat;
	memset(pix.plane_fmt, 0, sizeof(pix.plane_fmt));
	pix_store(&retry, &pix);

	const int result = forward(layer, request, &retry);

	if (result >= 0)
		*current = retry;
	return result == -EBUSY ? result : 0;
}

/* Without TRY_FMT the only way to learn what S_FMT would give is to set it and set it back. */
static void try_by_setting(struct layer *layer, const struct v4l2_format *asked,
			   struct v4l2_format *current)
{
	struct v4l2_format trial = *asked;
	struct v4l2_format original = *current;
	const struct v4l2_pix_format_mplane wanted = pix_as_multi(asked);
	const struct v4l2_pix_format_mplane has = pix_as_multi(current);

	if (wanted.pixelformat == has.pixelformat && wanted.width == has.width &&
	    wanted.height == has.height)
		return;
	if (forward(layer, VIDIOC_S_FMT, &trial) < 0)
		return;
	forward(layer, VIDIOC_S_FMT, &original);
	*current = trial;
}

/* The current format is the one answer that is sure to be true. */
static int adjust(struct layer *layer, uint32_t request, struct v4l2_format *format)
{
	const struct v4l2_format asked = *format;
	const int result = forward_with_input(layer, request, format);

	if (!type_is_video(asked.type) ||
	    !(result == -ENOTTY || (result == -EINVAL && should_have_adjusted(layer, &asked))))
		return result;
	*format = (struct v4l2_format){ .type = asked.type };
	if (get_fmt(layer, VIDIOC_G_FMT, format) < 0)
		return result;
	if (result == -EINVAL)
		return retry_at_current_size(layer, request, &asked, format);
	if (request == VIDIOC_TRY_FMT && !self(layer)->offer.memory_to_memory)
		try_by_setting(layer, &asked, format);
	return 0;
}

int try_or_set_fmt(struct layer *layer, uint32_t request, void *arg)
{
	struct v4l2_format *format = arg;

	if (type_is_video(format->type) && lacks(layer, GAP_SELECTED_INPUT))
		clear_sizes(format);

	const int result = adjust(layer, request, format);

	if (result < 0 || !type_is_video(format->type) || self(layer)->offer.memory_to_memory)
		return result;
	fill_in_sizes(format);
	if (request == VIDIOC_S_FMT)
		self(layer)->format = *format;
	return result;
}
