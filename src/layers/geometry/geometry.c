#include "layers/geometry/geometry.h"

#include <string.h>

#include "frames/transfer.h"
#include "layers/geometry/orientation.h"
#include "layers/geometry/sizes.h"
#include "pixels/pixels.h"
#include "stack/node.h"

struct geometry_layer {
	struct layer layer;
	struct geometry_options options;
	struct orientation orientation;
	struct v4l2_frmivalenum listing;	    /* whose rates are being listed */
	struct v4l2_frmsize_discrete listed_source; /* and the size that has them */
};

static struct geometry_layer *self(struct layer *layer)
{
	return (struct geometry_layer *)layer;
}

static bool is_transposed(struct layer *layer)
{
	return self(layer)->options.transform.rotation % 180;
}

static bool can_transform(struct layer *layer, uint32_t fourcc)
{
	return pixels_cost(fourcc, fourcc) >= 0 && transfer_can_load(layer->device, fourcc);
}

static bool weaves(struct layer *layer, const struct geometry_request *geometry, uint32_t field)
{
	return field_is_split(field) && !geometry->keeps_fields &&
	       (field != V4L2_FIELD_ALTERNATE || self(layer)->options.pairs_fields);
}

static uint32_t woven_field(uint32_t field)
{
	if (field == V4L2_FIELD_SEQ_TB)
		return V4L2_FIELD_INTERLACED_TB;
	if (field == V4L2_FIELD_SEQ_BT)
		return V4L2_FIELD_INTERLACED_BT;
	return field == V4L2_FIELD_ALTERNATE ? V4L2_FIELD_INTERLACED : field;
}

/* Rewrites the format beneath as the program sees it, and returns what that takes. */
static struct transform show(struct layer *layer, const struct geometry_request *geometry,
			     struct v4l2_format *format)
{
	const struct transform transform = orientation_transform(
		&self(layer)->orientation, layer->below, &self(layer)->options);
	struct layout lower;

	if (!layout_from_format(&lower, format) ||
	    (field_is_split(lower.field) && !weaves(layer, geometry, lower.field)))
		return (struct transform){ 0 };

	const uint32_t rows = lower.height * (lower.field == V4L2_FIELD_ALTERNATE ? 2 : 1);
	const struct v4l2_frmsize_discrete size =
		geometry->size.width
			? geometry->size
			: size_turned((struct v4l2_frmsize_discrete){ lower.width, rows },
				      is_transposed(layer));
	struct layout shown = lower;

	shown.width = size.width;
	shown.height = size.height;
	shown.field = size.height == rows && !transform.rotation ? woven_field(lower.field)
								 : V4L2_FIELD_NONE;
	if ((!transform_turns(&transform) && !field_is_split(lower.field) &&
	     size.width == lower.width && size.height == rows) ||
	    !can_transform(layer, lower.fourcc) ||
	    !transfer_arrange(&shown, &lower, lower.fourcc, 0))
		return (struct transform){ 0 };
	layout_to_format(&shown, format);
	return transform;
}

static uint32_t usable_side(uint32_t length)
{
	return LESSER(GREATER(length, 2), LARGEST_SIDE) & ~1U;
}

static int forward_size(struct layer *layer, uint32_t request, const struct v4l2_format *asked,
			struct v4l2_frmsize_discrete size, struct v4l2_format *answer)
{
	struct v4l2_pix_format_mplane pix = pix_as_multi(asked);
	struct v4l2_format lower = *asked;

	if (size.width != pix.width || size.height != pix.height) {
		pix.width = size.width;
		pix.height = size.height;
		memset(pix.plane_fmt, 0, sizeof(pix.plane_fmt));
		pix_store(&lower, &pix);
	}

	const int result = forward(layer, request, &lower);

	if (result >= 0)
		*answer = lower;
	return result;
}

/* TRY_FMT or S_FMT. Fills in the size and the field order of `geometry`. */
static int negotiate(struct layer *layer, uint32_t request, struct v4l2_format *format,
		     struct geometry_request *geometry)
{
	const struct v4l2_format asked = *format;
	const struct v4l2_pix_format_mplane pix = pix_as_multi(&asked);
	const struct v4l2_frmsize_discrete wanted = size_turned(
		(struct v4l2_frmsize_discrete){ pix.width, pix.height }, is_transposed(layer));
	const bool scales = self(layer)->options.scales && pix.width && pix.height;
	struct v4l2_frmsize_discrete size =
		scales && pixels_cost(pix.pixelformat, pix.pixelformat) >= 0
			? choose_source_size(layer->below, pix.pixelformat, wanted,
					     geometry->interval)
			: wanted;
	const int result = forward_size(layer, request, &asked, size, format);

	if (result < 0)
		return result;

	const struct v4l2_pix_format_mplane got = pix_as_multi(format);

	geometry->keeps_fields = field_is_split(got.field) && got.field == pix.field;
	/* With one field to a buffer, the driver takes the height to be a field's. */
	size.height /= 2;
	if (got.field == V4L2_FIELD_ALTERNATE && weaves(layer, geometry, got.field) &&
	    got.height > size.height)
		forward_size(layer, request, &asked, size, format);
	geometry->size = (struct v4l2_frmsize_discrete){ 0, 0 };
	if (scales && (got.width != wanted.width || got.height != wanted.height ||
		       got.field == V4L2_FIELD_ALTERNATE))
		geometry->size = (struct v4l2_frmsize_discrete){ usable_side(pix.width),
								 usable_side(pix.height) };
	show(layer, geometry, format);
	return result;
}

static void apply_flips(struct layer *layer)
{
	orientation_apply(&self(layer)->orientation, layer->below, &self(layer)->options);
}

static int set_format(struct layer *layer, uint32_t request, void *arg)
{
	struct geometry_request geometry = node_geometry(layer->device->node);

	if (((const struct v4l2_format *)arg)->type != self(layer)->options.type)
		return forward(layer, request, arg);
	if (request == VIDIOC_TRY_FMT)
		return negotiate(layer, request, arg, &geometry);
	/* The driver may see no change where the buffers would need another size. */
	if (layer->device->has_buffers[CAPTURE] && self(layer)->options.scales)
		return refuse(EBUSY, "the queue has buffers");
	apply_flips(layer);

	const int result = negotiate(layer, request, arg, &geometry);

	if (result >= 0)
		node_set_geometry(layer->device->node, &geometry);
	return result;
}

static int get_formats(struct layer *layer, bool settle, struct format_pair *pair)
{
	const struct geometry_request geometry = node_geometry(layer->device->node);

	if (pair->real.type != self(layer)->options.type)
		return layer_formats(layer->below, settle, pair);
	if (settle)
		apply_flips(layer);

	const int result = layer_formats(layer->below, settle, pair);

	if (result >= 0)
		pair->transform = show(layer, &geometry, &pair->shown);
	return result;
}

/* A program that takes Bayer as it finds it must be told the order that it will get. */
static int get_format(struct layer *layer, uint32_t request, void *arg)
{
	struct v4l2_format *format = arg;
	const struct geometry_request geometry = node_geometry(layer->device->node);
	int result = forward(layer, request, format);

	if (result < 0 || format->type != self(layer)->options.type)
		return result;
	if (format_is_bayer(pix_as_multi(format).pixelformat)) {
		apply_flips(layer);
		result = forward(layer, request, format);
	}
	show(layer, &geometry, format);
	return result;
}

/* The size that covers the picture at this rate may be another one. */
static int set_rate(struct layer *layer, uint32_t request, void *arg)
{
	const struct v4l2_streamparm *parm = arg;
	struct geometry_request geometry = node_geometry(layer->device->node);
	struct v4l2_format format = { .type = parm->type };

	if (parm->type != self(layer)->options.type)
		return forward(layer, request, arg);
	geometry.interval = parm->parm.capture.timeperframe;
	node_set_geometry(layer->device->node, &geometry);
	if (geometry.size.width && get_format(layer, VIDIOC_G_FMT, &format) >= 0)
		set_format(layer, VIDIOC_S_FMT, &format);
	return forward(layer, request, arg);
}

static void turn_range(struct v4l2_frmsizeenum *size)
{
	const struct v4l2_frmsize_stepwise range = size->stepwise;

	if (size->type == V4L2_FRMSIZE_TYPE_DISCRETE)
		size->discrete = size_turned(size->discrete, true);
	else
		size->stepwise =
			(struct v4l2_frmsize_stepwise){ range.min_height,  range.max_height,
							range.step_height, range.min_width,
							range.max_width,   range.step_width };
}

/* A range that the device has stays, since it is its own scaler's. */
static int enum_sizes(struct layer *layer, uint32_t request, void *arg)
{
	struct v4l2_frmsizeenum *size = arg;
	struct v4l2_frmsizeenum first;
	struct size_list list = { .count = 0 };
	const uint32_t fourcc = size->pixel_format;

	if (!can_transform(layer, fourcc))
		return forward(layer, request, arg);
	if (self(layer)->options.scales && (ask_size(layer->below, fourcc, 0, &first) < 0 ||
					    first.type == V4L2_FRMSIZE_TYPE_DISCRETE)) {
		list_scaled_sizes(&list, layer->below, fourcc, is_transposed(layer));
		return size_list_enumerate(&list, size);
	}

	const int result = forward(layer, request, arg);

	if (result >= 0 && is_transposed(layer))
		turn_range(size);
	return result;
}

/* A scaled size has the rates of the fastest size that covers it, which takes many calls to find.
 */
static struct v4l2_frmsize_discrete fastest_source(struct layer *layer,
						   const struct v4l2_frmivalenum *asked,
						   struct v4l2_frmsize_discrete size)
{
	const struct v4l2_frmivalenum *listing = &self(layer)->listing;

	if (!asked->index || asked->pixel_format != listing->pixel_format ||
	    asked->width != listing->width || asked->height != listing->height)
		self(layer)->listed_source = choose_source_size(
			layer->below, asked->pixel_format, size, (struct v4l2_fract){ 1, 1000 });
	self(layer)->listing = *asked;
	return self(layer)->listed_source;
}

static int enum_intervals(struct layer *layer, uint32_t request, void *arg)
{
	struct v4l2_frmivalenum *interval = arg;
	const struct v4l2_frmsize_discrete shown = { interval->width, interval->height };
	struct v4l2_frmsize_discrete size = size_turned(shown, is_transposed(layer));

	if (!can_transform(layer, interval->pixel_format))
		return forward(layer, request, arg);
	if (self(layer)->options.scales)
		size = fastest_source(layer, interval, size);
	interval->width = size.width;
	interval->height = size.height;

	const int result = forward(layer, request, arg);

	interval->width = shown.width;
	interval->height = shown.height;
	return result;
}

/* Another input may be mounted another way. */
static int set_input(struct layer *layer, uint32_t request, void *arg)
{
	const int result = forward(layer, request, arg);

	if (result >= 0 && !layer->device->has_buffers[CAPTURE])
		orientation_reset(&self(layer)->orientation, layer->below);
	return result;
}

/* The controls outlast the program, which may end without closing, and would flip the next one. */
static int request_buffers(struct layer *layer, uint32_t request, void *arg)
{
	const struct v4l2_requestbuffers asked = *(const struct v4l2_requestbuffers *)arg;

	if (asked.type == self(layer)->options.type && asked.count)
		apply_flips(layer);

	const int result = forward(layer, request, arg);

	if (asked.type == self(layer)->options.type && !asked.count && result >= 0 &&
	    layer->device->has_buffers[CAPTURE])
		orientation_reset(&self(layer)->orientation, layer->below);
	return result;
}

static void geometry_closing(struct layer *layer)
{
	if (!layer->device->inherited)
		orientation_reset(&self(layer)->orientation, layer->below);
}

static const struct layer_ops geometry_ops = {
	.handlers =
		(const struct ioctl_handler[]){
			{ VIDIOC_G_FMT, get_format },
			{ VIDIOC_TRY_FMT, set_format },
			{ VIDIOC_S_FMT, set_format },
			{ VIDIOC_ENUM_FRAMESIZES, enum_sizes },
			{ VIDIOC_ENUM_FRAMEINTERVALS, enum_intervals },
			{ VIDIOC_S_PARM, set_rate },
			{ VIDIOC_REQBUFS, request_buffers },
			{ VIDIOC_S_INPUT, set_input },
			{ 0 },
		},
	.get_formats = get_formats,
	.closing = geometry_closing,
};

int geometry_push(struct device *device, const struct geometry_options *options)
{
	struct geometry_layer *geometry = layer_push(device, &geometry_ops, sizeof(*geometry));

	if (!geometry)
		return -ENOMEM;
	geometry->options = *options;
	return 0;
}
