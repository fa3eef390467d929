#include "layers/defaults/defaults.h"

#include <string.h>

#include "layers/defaults/interval.h"
#include "layers/defaults/sizes.h"

struct defaults_layer {
	struct layer layer;
	struct offer offer;
};

static const struct offer *offer_of(const struct layer *layer)
{
	return &((const struct defaults_layer *)layer)->offer;
}

static bool lacks(const struct layer *layer, enum gap gap)
{
	return offer_of(layer)->gaps & gap;
}

static uint32_t capture_type(const struct layer *layer)
{
	return offer_of(layer)->queue[CAPTURE].type;
}

static bool has_connector(const struct layer *layer, uint32_t request)
{
	const bool output = request == VIDIOC_ENUMOUTPUT || request == VIDIOC_G_OUTPUT ||
			    request == VIDIOC_S_OUTPUT;

	return lacks(layer, GAP_INPUTS) && offer_of(layer)->queue[output ? OUTPUT : CAPTURE].type;
}

/* The input and output flags for timings and standards have the same values. */
static uint32_t connector_caps(struct layer *layer, v4l2_std_id *standard)
{
	struct v4l2_dv_timings timings = { 0 };

	if (forward(layer, VIDIOC_G_DV_TIMINGS, &timings) >= 0)
		return V4L2_IN_CAP_DV_TIMINGS;
	return forward(layer, VIDIOC_G_STD, standard) >= 0 && *standard ? V4L2_IN_CAP_STD : 0;
}

static int enum_connector(struct layer *layer, uint32_t request, void *arg)
{
	v4l2_std_id standard = 0;

	if (!has_connector(layer, request))
		return forward(layer, request, arg);
	if (*(const uint32_t *)arg)
		return -EINVAL;

	const uint32_t caps = connector_caps(layer, &standard);

	if (request == VIDIOC_ENUMINPUT)
		*(struct v4l2_input *)arg = (struct v4l2_input){ .name = "Camera",
								 .type = V4L2_INPUT_TYPE_CAMERA,
								 .std = standard,
								 .capabilities = caps };
	else
		*(struct v4l2_output *)arg = (struct v4l2_output){ .name = "Output",
								   .type = V4L2_OUTPUT_TYPE_ANALOG,
								   .std = standard,
								   .capabilities = caps };
	return 0;
}

static int choose_connector(struct layer *layer, uint32_t request, void *arg)
{
	uint32_t *index = arg;
	const int result = forward(layer, request, arg);

	if (result != -ENOTTY || !has_connector(layer, request))
		return result;
	if (!(_IOC_DIR(request) & _IOC_WRITE))
		*index = 0;
	return *index ? refuse(EINVAL, "there is only one input or output") : 0;
}

/* As from a camera with one rate: S_PARM succeeds, and reports the rate that it really has. */
static int parameters(struct layer *layer, uint32_t request, void *arg)
{
	struct v4l2_streamparm *parm = arg;
	const uint32_t type = parm->type;
	const int result = forward(layer, request, arg);

	if (result != -ENOTTY || !type_is_video(capture_type(layer)) ||
	    offer_of(layer)->memory_to_memory)
		return result;
	if (type != capture_type(layer))
		return refuse(EINVAL, "the queue has another buffer type");
	*parm = (struct v4l2_streamparm){ .type = type };
	if (request == VIDIOC_S_PARM && forward(layer, VIDIOC_G_PARM, parm) >= 0)
		return 0;
	parm->parm.capture = (struct v4l2_captureparm){
		.capability = V4L2_CAP_TIMEPERFRAME,
		.timeperframe = current_interval(layer->below, type),
		.readbuffers = offer_of(layer)->caps & V4L2_CAP_READWRITE ? 1 : 0,
	};
	return 0;
}

static int enum_sizes(struct layer *layer, uint32_t request, void *arg)
{
	struct v4l2_frmsizeenum *size = arg;
	struct v4l2_format current = { .type = capture_type(layer) };

	if (!lacks(layer, GAP_SIZES))
		return forward(layer, request, arg);

	const int result = forward(layer, VIDIOC_G_FMT, &current);

	if (result < 0)
		return result;
	if (size->pixel_format != pix_as_multi(&current).pixelformat &&
	    !offer_lists(&offer_of(layer)->queue[CAPTURE], size->pixel_format))
		return refuse(EINVAL, "the driver does not list the format");
	return tried_sizes(layer->below, &current, size);
}

static bool covers(const struct v4l2_frmsizeenum *size, uint32_t width, uint32_t height)
{
	const struct v4l2_frmsize_stepwise *range = &size->stepwise;

	if (size->type == V4L2_FRMSIZE_TYPE_DISCRETE)
		return size->discrete.width == width && size->discrete.height == height;
	return width >= range->min_width && width <= range->max_width &&
	       height >= range->min_height && height <= range->max_height;
}

static bool is_listed(struct layer *layer, const struct v4l2_frmivalenum *interval)
{
	for (uint32_t index = 0; index < MAX_FORMATS; index++) {
		struct v4l2_frmsizeenum size = { .index = index,
						 .pixel_format = interval->pixel_format };

		if (enum_sizes(layer, VIDIOC_ENUM_FRAMESIZES, &size) < 0)
			break;
		if (covers(&size, interval->width, interval->height))
			return true;
	}
	return false;
}

static int enum_intervals(struct layer *layer, uint32_t request, void *arg)
{
	struct v4l2_frmivalenum *interval = arg;

	if (!lacks(layer, GAP_INTERVALS))
		return forward(layer, request, arg);
	if (interval->index || !is_listed(layer, interval))
		return -EINVAL;
	*interval = (struct v4l2_frmivalenum){
		.pixel_format = interval->pixel_format,
		.width = interval->width,
		.height = interval->height,
		.type = V4L2_FRMIVAL_TYPE_DISCRETE,
		.discrete = current_interval(layer->below, capture_type(layer)),
	};
	return 0;
}

/*
 * Some single-planar drivers refuse a pixel format that they do not list, and programs as old as
 * they are take success as a yes. Any other refusal is a driver failing to adjust.
 */
static bool should_have_adjusted(const struct layer *layer, const struct v4l2_format *asked)
{
	const struct queue_offer *queue = &offer_of(layer)->queue[type_direction(asked->type)];

	return !offer_of(layer)->memory_to_memory &&
	       (offer_of(layer)->multi_planar || queue->format_count == 1 ||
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
static int try_or_set_fmt(struct layer *layer, uint32_t request, void *arg)
{
	struct v4l2_format *format = arg;
	const struct v4l2_format asked = *format;
	const int result = forward(layer, request, arg);

	if (!type_is_video(asked.type) ||
	    !(result == -ENOTTY || (result == -EINVAL && should_have_adjusted(layer, &asked))))
		return result;
	*format = (struct v4l2_format){ .type = asked.type };
	if (forward(layer, VIDIOC_G_FMT, format) < 0)
		return result;
	if (result == -EINVAL)
		return retry_at_current_size(layer, request, &asked, format);
	if (request == VIDIOC_TRY_FMT && !offer_of(layer)->memory_to_memory)
		try_by_setting(layer, &asked, format);
	return 0;
}

static const struct layer_ops defaults_ops = {
	.name = "defaults",
	.handlers =
		(const struct ioctl_handler[]){
			{ VIDIOC_ENUMINPUT, enum_connector },
			{ VIDIOC_ENUMOUTPUT, enum_connector },
			{ VIDIOC_G_INPUT, choose_connector },
			{ VIDIOC_S_INPUT, choose_connector },
			{ VIDIOC_G_OUTPUT, choose_connector },
			{ VIDIOC_S_OUTPUT, choose_connector },
			{ VIDIOC_G_PARM, parameters },
			{ VIDIOC_S_PARM, parameters },
			{ VIDIOC_ENUM_FRAMESIZES, enum_sizes },
			{ VIDIOC_ENUM_FRAMEINTERVALS, enum_intervals },
			{ VIDIOC_TRY_FMT, try_or_set_fmt },
			{ VIDIOC_S_FMT, try_or_set_fmt },
			{ 0 },
		},
};

int defaults_push(struct device *device, const struct offer *offer)
{
	struct defaults_layer *defaults = layer_push(device, &defaults_ops, sizeof(*defaults));

	if (!defaults)
		return -ENOMEM;
	defaults->offer = *offer;
	return 0;
}
