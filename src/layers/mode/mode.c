#include "layers/mode/mode.h"

#include <string.h>

#include "stack/modes.h"
#include "v4l2/offer.h"

struct mode_layer {
	struct layer layer;
	uint32_t type;
	struct fixed_mode mode;
	bool checked; /* whether the device has the format */
	bool is_set;  /* this open file has given the device the mode */
};

static struct mode_layer *self(struct layer *layer)
{
	return (struct mode_layer *)layer;
}

static bool find_listed(struct layer *layer, uint32_t fourcc, struct v4l2_fmtdesc *description)
{
	for (uint32_t index = 0; index < MAX_FORMATS; index++) {
		*description = (struct v4l2_fmtdesc){ .index = index, .type = self(layer)->type };
		if (forward(layer, VIDIOC_ENUM_FMT, description) < 0)
			break;
		if (description->pixelformat == fourcc)
			return true;
	}
	return false;
}

static const struct fixed_mode *mode_of(struct layer *layer)
{
	struct fixed_mode *mode = &self(layer)->mode;
	struct v4l2_fmtdesc description;

	if (mode->fourcc && !self(layer)->checked &&
	    !find_listed(layer, mode->fourcc, &description)) {
		settings_complain("V4L2_SHIM_FORMAT",
				  "a format that the device has or can be converted to");
		mode->fourcc = 0;
	}
	self(layer)->checked = true;
	return mode;
}

/* `fourcc` is the pixel format to have, unless the mode names one. */
static void constrain(const struct fixed_mode *mode, uint32_t fourcc, struct v4l2_format *format)
{
	const struct v4l2_pix_format_mplane asked = pix_as_multi(format);
	struct v4l2_pix_format_mplane pix = asked;

	pix.pixelformat = mode->fourcc ? mode->fourcc : fourcc;
	if (mode->width) {
		pix.width = mode->width;
		pix.height = mode->height;
	}
	if (pix.pixelformat == asked.pixelformat && pix.width == asked.width &&
	    pix.height == asked.height)
		return;
	memset(pix.plane_fmt, 0, sizeof(pix.plane_fmt));
	pix_store(format, &pix);
}

/* The scaler rounds an odd side down. */
static bool has_size(const struct fixed_mode *mode, const struct v4l2_format *format)
{
	const struct v4l2_pix_format_mplane pix = pix_as_multi(format);

	return !mode->width ||
	       (pix.width / 2 == mode->width / 2 && pix.height / 2 == mode->height / 2);
}

static bool conforms(const struct fixed_mode *mode, const struct v4l2_format *format)
{
	return has_size(mode, format) &&
	       (!mode->fourcc || pix_as_multi(format).pixelformat == mode->fourcc);
}

static int set_rate(struct layer *layer, uint32_t request, void *arg)
{
	struct v4l2_streamparm *parm = arg;

	if (self(layer)->mode.rate && parm->type == self(layer)->type)
		parm->parm.capture.timeperframe = (struct v4l2_fract){ 1, self(layer)->mode.rate };
	return forward(layer, request, arg);
}

static void note_set(struct layer *layer)
{
	if (self(layer)->mode.rate)
		set_rate(layer, VIDIOC_S_PARM,
			 &(struct v4l2_streamparm){ .type = self(layer)->type });
	self(layer)->is_set = true;
}

/* Some formats cannot be scaled, and YUYV is the one that most programs can take instead. */
static int set_format(struct layer *layer, uint32_t request, void *arg)
{
	struct v4l2_format *format = arg;

	if (format->type != self(layer)->type)
		return forward(layer, request, arg);

	const struct fixed_mode *mode = mode_of(layer);

	constrain(mode, pix_as_multi(format).pixelformat, format);

	int result = forward(layer, request, format);

	if (result >= 0 && !mode->fourcc && !has_size(mode, format)) {
		constrain(mode, V4L2_PIX_FMT_YUYV, format);
		result = forward(layer, request, format);
	}
	if (result >= 0 && request == VIDIOC_S_FMT)
		note_set(layer);
	return result;
}

/* The device gets the mode only once the program wants frames. */
static int get_format(struct layer *layer, uint32_t request, void *arg)
{
	struct v4l2_format *format = arg;
	const int result = forward(layer, request, format);

	if (result < 0 || format->type != self(layer)->type || conforms(mode_of(layer), format))
		return result;
	return set_format(layer, VIDIOC_TRY_FMT, format);
}

static int get_formats(struct layer *layer, bool settle, struct format_pair *pair)
{
	struct v4l2_format format = { .type = pair->real.type };

	if (settle && format.type == self(layer)->type &&
	    forward(layer, VIDIOC_G_FMT, &format) >= 0) {
		const int result = conforms(mode_of(layer), &format)
					   ? 0
					   : set_format(layer, VIDIOC_S_FMT, &format);

		if (result < 0)
			return result;
		if (!self(layer)->is_set)
			note_set(layer);
	}
	return layer_formats(layer->below, settle, pair);
}

/* The format that the program would get by asking for `fourcc`. False if that is another one. */
static bool is_offered(struct layer *layer, uint32_t fourcc, struct v4l2_pix_format_mplane *pix)
{
	struct v4l2_format format = { .type = self(layer)->type };

	if (forward(layer, VIDIOC_G_FMT, &format) < 0)
		return false;
	constrain(mode_of(layer), fourcc, &format);
	if (set_format(layer, VIDIOC_TRY_FMT, &format) < 0)
		return false;
	*pix = pix_as_multi(&format);
	return pix->pixelformat == fourcc;
}

static int enum_fmt(struct layer *layer, uint32_t request, void *arg)
{
	struct v4l2_fmtdesc *description = arg;
	const struct v4l2_fmtdesc asked = *description;
	struct v4l2_pix_format_mplane pix;

	if (asked.type != self(layer)->type)
		return forward(layer, request, arg);

	const struct fixed_mode *mode = mode_of(layer);

	for (uint32_t index = 0, shown = 0; index < MAX_FORMATS; index++) {
		*description = asked;
		description->index = index;

		const int result = forward(layer, request, description);

		description->index = asked.index;
		if (result < 0)
			return result;
		if ((mode->fourcc
			     ? description->pixelformat == mode->fourcc
			     : !mode->width || is_offered(layer, description->pixelformat, &pix)) &&
		    shown++ == asked.index)
			return 0;
	}
	return -EINVAL;
}

static int enum_sizes(struct layer *layer, uint32_t request, void *arg)
{
	struct v4l2_frmsizeenum *size = arg;
	const struct fixed_mode *mode = mode_of(layer);
	struct size_list list = { .count = 0 };
	struct v4l2_pix_format_mplane pix;

	if (mode->fourcc && size->pixel_format != mode->fourcc)
		return refuse(EINVAL, "--format names another format");
	if (!mode->width)
		return forward(layer, request, arg);
	if (is_offered(layer, size->pixel_format, &pix))
		size_list_add(&list, (struct v4l2_frmsize_discrete){ pix.width, pix.height });
	return size_list_enumerate(&list, size);
}

static struct v4l2_fract only_interval(struct layer *layer, uint32_t fourcc, uint32_t width,
				       uint32_t height)
{
	return nearest_interval(layer->below, fourcc,
				(struct v4l2_frmsize_discrete){ width, height },
				(struct v4l2_fract){ 1, self(layer)->mode.rate });
}

static int enum_intervals(struct layer *layer, uint32_t request, void *arg)
{
	struct v4l2_frmivalenum *interval = arg;
	const int result = forward(layer, request, arg);

	if (result < 0 || !self(layer)->mode.rate)
		return result;
	interval->type = V4L2_FRMIVAL_TYPE_DISCRETE;
	interval->stepwise = (struct v4l2_frmival_stepwise){ .min = { 0, 0 } };
	interval->discrete =
		only_interval(layer, interval->pixel_format, interval->width, interval->height);
	return interval->index ? -EINVAL : 0;
}

static int get_rate(struct layer *layer, uint32_t request, void *arg)
{
	struct v4l2_streamparm *parm = arg;
	struct v4l2_format format = { .type = parm->type };
	const int result = forward(layer, request, arg);

	if (result < 0 || !self(layer)->mode.rate || self(layer)->is_set ||
	    parm->type != self(layer)->type || get_format(layer, VIDIOC_G_FMT, &format) < 0)
		return result;

	const struct v4l2_pix_format_mplane pix = pix_as_multi(&format);

	parm->parm.capture.timeperframe =
		only_interval(layer, pix.pixelformat, pix.width, pix.height);
	return result;
}

static const struct layer_ops mode_ops = {
	.handlers =
		(const struct ioctl_handler[]){
			{ VIDIOC_ENUM_FMT, enum_fmt },
			{ VIDIOC_G_FMT, get_format },
			{ VIDIOC_TRY_FMT, set_format },
			{ VIDIOC_S_FMT, set_format },
			{ VIDIOC_ENUM_FRAMESIZES, enum_sizes },
			{ VIDIOC_ENUM_FRAMEINTERVALS, enum_intervals },
			{ VIDIOC_G_PARM, get_rate },
			{ VIDIOC_S_PARM, set_rate },
			{ 0 },
		},
	.get_formats = get_formats,
};

int mode_push(struct device *device, uint32_t type, const struct fixed_mode *mode)
{
	struct mode_layer *layer = layer_push(device, &mode_ops, sizeof(*layer));

	if (!layer)
		return -ENOMEM;
	layer->type = type;
	layer->mode = *mode;
	return 0;
}
