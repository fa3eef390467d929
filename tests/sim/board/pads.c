/* The formats and rectangles of sub-devices. Like many real ones, they obey even in mid-stream. */
#include <string.h>

#include "model.h"

#define ISP_SOURCE 2
#define LEAST_SIDE 32
#define MOST_SIDE 4416

static const struct part *part_at(unsigned part)
{
	return &board.design->parts[part];
}

void pads_reset(unsigned part, struct pad_state pads[MAX_PADS])
{
	const struct part *design = part_at(part);

	for (unsigned pad = 0; design->kind >= PART_SENSOR && design->pads[pad]; pad++) {
		struct v4l2_mbus_framefmt *format = &pads[pad].format;

		*format = (struct v4l2_mbus_framefmt){ .width = 800,
						       .height = 600,
						       .field = V4L2_FIELD_NONE };
		pads[pad].crop = (struct v4l2_rect){ .width = 800, .height = 600 };
		if (design->kind == PART_SENSOR) {
			format->width = board.sensor->modes[0].width;
			format->height = board.sensor->modes[0].height;
			sensor_adjust(format);
		} else {
			format->code = design->kind == PART_ISP && pad ? MEDIA_BUS_FMT_YUYV8_2X8
								       : design->formats[0].code;
		}
	}
}

/* NULL if there is no such pad, or it has no route. */
static struct pad_state *pads_for(struct handle *handle, uint32_t which, uint32_t pad)
{
	const unsigned part = part_of(handle->camera);
	const char *letters = design_of(handle)->pads;

	if (which > V4L2_SUBDEV_FORMAT_ACTIVE || pad >= strlen(letters) || letters[pad] == 'x')
		return NULL;
	if (!handle->tried[0].format.code)
		pads_reset(part, handle->tried);
	return which == V4L2_SUBDEV_FORMAT_TRY ? handle->tried : board.pads[part];
}

static bool takes(const struct part *design, uint32_t code)
{
	for (const struct storage *format = design->formats; format->code; format++)
		if (format->code == code)
			return true;
	return false;
}

static uint32_t bounded(uint32_t side)
{
	return GREATER(LESSER(side, MOST_SIDE), LEAST_SIDE);
}

static void keep_within(struct v4l2_rect *area, uint32_t width, uint32_t height)
{
	area->width = GREATER(LESSER(area->width, width), LEAST_SIDE);
	area->height = GREATER(LESSER(area->height, height), LEAST_SIDE);
	area->left = GREATER(LESSER(area->left, (int32_t)(width - area->width)), 0);
	area->top = GREATER(LESSER(area->top, (int32_t)(height - area->height)), 0);
}

/* As in rkisp1, a new format only ever shrinks the rectangles. */
static void follow_sink(const struct part *design, struct pad_state *pads, uint32_t sink)
{
	keep_within(&pads[0].crop, pads[0].format.width, pads[0].format.height);
	if (design->kind == PART_ISP) {
		struct pad_state *source = &pads[ISP_SOURCE];

		keep_within(&source->crop, pads[0].crop.width, pads[0].crop.height);
		source->format.width = source->crop.width;
		source->format.height = source->crop.height;
		source->format.colorspace = pads[0].format.colorspace;
		return;
	}
	for (unsigned pad = 0; design->pads[pad]; pad++) {
		if (design->pads[pad] == 'o' && design->kind == PART_RESIZER)
			pads[pad].format.code = pads[sink].format.code;
		else if (design->pads[pad] == 'o')
			pads[pad].format = pads[sink].format;
	}
}

/* The ISP takes any Bayer code, and the resizer any size, though neither then acts on raw data. */
static void set_source(const struct part *design, struct pad_state *pads, uint32_t pad,
		       const struct v4l2_mbus_framefmt *wish)
{
	struct v4l2_mbus_framefmt *format = &pads[pad].format;
	const bool raw_input = is_bayer(pads[0].format.code);

	if (design->kind == PART_ISP)
		format->code = raw_input && is_bayer(wish->code) && takes(design, wish->code)
				       ? wish->code
				       : MEDIA_BUS_FMT_YUYV8_2X8;
	if (design->kind != PART_RESIZER)
		return;
	if (!raw_input && !is_bayer(wish->code) && takes(design, wish->code))
		format->code = wish->code;
	format->width = bounded(wish->width);
	format->height = bounded(wish->height);
	format->colorspace = pads[0].format.colorspace;
}

static void set_sink(const struct part *design, struct pad_state *pads, uint32_t pad,
		     const struct v4l2_mbus_framefmt *wish)
{
	struct v4l2_mbus_framefmt *format = &pads[pad].format;

	*format = *wish;
	format->width = bounded(wish->width);
	format->height = bounded(wish->height);
	format->field = V4L2_FIELD_NONE;
	if (!takes(design, wish->code))
		format->code = design->formats[0].code;
	follow_sink(design, pads, pad);
}

static int get_format(struct handle *handle, void *arg)
{
	struct v4l2_subdev_format *call = arg;
	const struct pad_state *pads = pads_for(handle, call->which, call->pad);

	if (pads)
		call->format = pads[call->pad].format;
	return pads ? 0 : -EINVAL;
}

static int set_format(struct handle *handle, void *arg)
{
	struct v4l2_subdev_format *call = arg;
	struct pad_state *pads = pads_for(handle, call->which, call->pad);
	const struct part *design = design_of(handle);

	if (!pads)
		return -EINVAL;
	if (design->kind == PART_SENSOR) {
		sensor_adjust(&call->format);
		pads[0].format = call->format;
	} else if (design->pads[call->pad] == 'i') {
		set_sink(design, pads, call->pad, &call->format);
	} else {
		set_source(design, pads, call->pad, &call->format);
	}
	if (call->which == V4L2_SUBDEV_FORMAT_ACTIVE) {
		count_change();
		if (design->kind == PART_SENSOR)
			sensor_enter_mode();
	}
	return get_format(handle, arg);
}

static bool crops(const struct part *design, uint32_t pad)
{
	return (design->kind == PART_ISP && (pad == 0 || pad == ISP_SOURCE)) ||
	       (design->kind == PART_RESIZER && pad == 0);
}

static int get_selection(struct handle *handle, void *arg)
{
	struct v4l2_subdev_selection *call = arg;
	const struct pad_state *pads = pads_for(handle, call->which, call->pad);

	if (!pads || !crops(design_of(handle), call->pad) || call->target != V4L2_SEL_TGT_CROP)
		return -EINVAL;
	call->r = pads[call->pad].crop;
	return 0;
}

static int set_selection(struct handle *handle, void *arg)
{
	struct v4l2_subdev_selection *call = arg;
	struct pad_state *pads = pads_for(handle, call->which, call->pad);
	const struct v4l2_rect wish = call->r;

	if (get_selection(handle, arg))
		return -EINVAL;
	if (call->which == V4L2_SUBDEV_FORMAT_ACTIVE)
		count_change();
	pads[call->pad].crop = wish;
	if (design_of(handle)->kind == PART_ISP)
		follow_sink(design_of(handle), pads, 0);
	else
		keep_within(&pads[0].crop, pads[0].format.width, pads[0].format.height);
	return get_selection(handle, arg);
}

/* Receivers and multiplexers list nothing, as some real ones do not. */
static int enumerate_codes(struct handle *handle, void *arg)
{
	struct v4l2_subdev_mbus_code_enum *entry = arg;
	const struct part *design = design_of(handle);

	if (design->kind == PART_RECEIVER || design->kind == PART_MUX)
		return -ENOTTY;
	entry->code = design->kind == PART_SENSOR ? sensor_code(entry->index) : 0;
	for (uint32_t i = 0; design->formats && design->formats[i].code; i++)
		if (i == entry->index)
			entry->code = design->formats[i].code;
	if (design->kind == PART_ISP && entry->pad && entry->code && !is_bayer(entry->code))
		entry->code = MEDIA_BUS_FMT_YUYV8_2X8;
	return entry->code ? 0 : -EINVAL;
}

const struct operation pad_operations[] = {
	{ VIDIOC_SUBDEV_G_FMT, get_format, 0, 0 },
	{ VIDIOC_SUBDEV_S_FMT, set_format, 0, 0 },
	{ VIDIOC_SUBDEV_G_SELECTION, get_selection, 0, 0 },
	{ VIDIOC_SUBDEV_S_SELECTION, set_selection, 0, 0 },
	{ VIDIOC_SUBDEV_ENUM_MBUS_CODE, enumerate_codes, 0, 0 },
	{ 0 },
};
