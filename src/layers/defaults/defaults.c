#include "layers/defaults/defaults.h"

#include "layers/defaults/format.h"
#include "layers/defaults/inputs.h"
#include "layers/defaults/interval.h"
#include "layers/defaults/sizes.h"
#include "v4l2/buffer.h"

static struct v4l2_fract interval_now(struct layer *layer)
{
	return self(layer)->interval.numerator
		       ? self(layer)->interval
		       : current_interval(layer->below, capture_type(layer));
}

/* As from a camera with one rate: S_PARM succeeds, and reports the rate that it really has. */
static int parameters(struct layer *layer, uint32_t request, void *arg)
{
	struct v4l2_streamparm *parm = arg;
	const uint32_t type = parm->type;
	const int result = forward_with_input(layer, request, arg);

	if (result >= 0 && request == VIDIOC_S_PARM && lacks(layer, GAP_PARAMETERS))
		self(layer)->interval = parm->parm.capture.timeperframe;
	if (result != -ENOTTY || !type_is_video(capture_type(layer)) ||
	    self(layer)->offer.memory_to_memory)
		return result;
	if (type != capture_type(layer))
		return refuse(EINVAL, "the queue has another buffer type");
	*parm = (struct v4l2_streamparm){ .type = type };
	if (request == VIDIOC_S_PARM && forward(layer, VIDIOC_G_PARM, parm) >= 0)
		return 0;
	parm->parm.capture = (struct v4l2_captureparm){
		.capability = V4L2_CAP_TIMEPERFRAME,
		.timeperframe = interval_now(layer),
		.readbuffers = self(layer)->offer.caps & V4L2_CAP_READWRITE ? 1 : 0,
	};
	return 0;
}

/* A tuner's card scales to any size, so a list of one would mislead. */
static bool has_own_sizes(struct layer *layer)
{
	return type_is_video(capture_type(layer)) && !self(layer)->offer.memory_to_memory &&
	       !self(layer)->offer.has_standard;
}

static int enum_sizes(struct layer *layer, uint32_t request, void *arg)
{
	struct v4l2_frmsizeenum *size = arg;
	struct v4l2_format current = { .type = capture_type(layer) };
	int result = forward_with_input(layer, request, arg);

	if (result != -ENOTTY || !has_own_sizes(layer))
		return result;
	result = get_fmt(layer, VIDIOC_G_FMT, &current);

	if (result < 0)
		return result;
	if (size->pixel_format != pix_as_multi(&current).pixelformat &&
	    !offer_lists(&self(layer)->offer.queue[CAPTURE], size->pixel_format))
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
	const int result = forward_with_input(layer, request, arg);

	if (result != -ENOTTY || !has_own_sizes(layer))
		return result;
	if (interval->index || !is_listed(layer, interval))
		return -EINVAL;
	*interval = (struct v4l2_frmivalenum){
		.pixel_format = interval->pixel_format,
		.width = interval->width,
		.height = interval->height,
		.type = V4L2_FRMIVAL_TYPE_DISCRETE,
		.discrete = interval_now(layer),
	};
	return 0;
}

static int stream_on(struct layer *layer, uint32_t request, void *arg)
{
	struct v4l2_format format = { .type = *(const uint32_t *)arg };

	if (format.type == capture_type(layer) && !self(layer)->offer.memory_to_memory) {
		get_fmt(layer, VIDIOC_G_FMT, &format);
		layout_from_format(&self(layer)->captured, &format);
		self(layer)->counts_exactly = false;
	}
	return forward(layer, request, arg);
}

/* Some drivers count whole pages, and some programs drop a frame that is not of the exact size. */
static int exact_bytesused(struct layer *layer, uint32_t request, void *arg)
{
	const struct layout *captured = &self(layer)->captured;
	const int result = forward(layer, request, arg);
	struct buffer buffer;

	if (result < 0 || !captured->format || ((struct v4l2_buffer *)arg)->type != captured->type)
		return result;
	buffer_load(&buffer, arg);

	bool was_exact = true;

	for (uint32_t i = 0; i < LESSER(buffer.plane_count, captured->planes); i++) {
		struct v4l2_plane *plane = &buffer.planes[i];
		const size_t exact = (size_t)captured->plane_size[i] + plane->data_offset;

		was_exact &= plane->bytesused >= layout_payload(captured, i) &&
			     plane->bytesused <= exact;
		if (plane->bytesused > exact && plane->bytesused <= page_ceil(plane->length))
			plane->bytesused = (uint32_t)exact;
	}
	if (request == VIDIOC_DQBUF)
		self(layer)->counts_exactly = was_exact;
	buffer_store(&buffer, arg);
	return result;
}

/* One whole frame shows how the driver counts. */
static void defaults_bypass(struct layer *layer, struct bypass_terms *terms)
{
	if (self(layer)->captured.format && !self(layer)->counts_exactly)
		terms->ways &= ~BYPASS_BUFFERS;
}

static const struct layer_ops defaults_ops = {
	.handlers =
		(const struct ioctl_handler[]){
			{ VIDIOC_ENUMINPUT, enum_connector },
			{ VIDIOC_ENUMOUTPUT, enum_connector },
			{ VIDIOC_G_INPUT, get_connector },
			{ VIDIOC_S_INPUT, set_connector },
			{ VIDIOC_G_OUTPUT, get_connector },
			{ VIDIOC_S_OUTPUT, set_connector },
			{ VIDIOC_G_PARM, parameters },
			{ VIDIOC_S_PARM, parameters },
			{ VIDIOC_ENUM_FRAMESIZES, enum_sizes },
			{ VIDIOC_ENUM_FRAMEINTERVALS, enum_intervals },
			{ VIDIOC_G_FMT, get_fmt },
			{ VIDIOC_TRY_FMT, try_or_set_fmt },
			{ VIDIOC_S_FMT, try_or_set_fmt },
			{ VIDIOC_REQBUFS, forward_with_input },
			{ VIDIOC_STREAMON, stream_on },
			{ VIDIOC_DQBUF, exact_bytesused },
			{ VIDIOC_QUERYBUF, exact_bytesused },
			{ 0 },
		},
	.bypass = defaults_bypass,
};

int defaults_push(struct device *device, const struct offer *offer)
{
	struct defaults_layer *defaults = layer_push(device, &defaults_ops, sizeof(*defaults));

	if (!defaults)
		return -ENOMEM;
	defaults->offer = *offer;
	return 0;
}
