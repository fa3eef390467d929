#include "v4l2/layout.h"

#include <string.h>

static uint32_t divide_up(uint32_t value, uint32_t divisor)
{
	return (value + divisor - 1) / divisor;
}

/* A chroma row's bytes for a luma row's. It holds for strides too. */
static uint32_t chroma_bytes(const struct pixel_format *format, uint32_t luma_bytes)
{
	return divide_up(luma_bytes, format->h_sub) * (format->components == 2 ? 2 : 1);
}

static struct component tight_component(const struct layout *layout, uint32_t index)
{
	const struct pixel_format *format = layout->format;
	struct component component = { .plane = format->planes > 1 ? index : 0 };

	if (index) {
		component.row_bytes = chroma_bytes(format, layout->width);
		component.rows = divide_up(layout->height, format->v_sub);
	} else {
		const uint32_t group = format->components == 1 ? format->h_sub : 1;

		component.row_bytes = divide_up(layout->width, group) * group * format->bits / 8;
		component.rows = layout->height;
	}
	component.stride = component.row_bytes;
	return component;
}

static uint64_t component_end(const struct component *component)
{
	return component->offset + (uint64_t)component->stride * component->rows;
}

/* `strides` has one entry for each memory plane. False if a plane outgrows the limit. */
static bool place_components(struct layout *layout, const uint32_t *strides, bool round_down)
{
	const struct pixel_format *format = layout->format;

	layout->components = format->components;
	for (uint32_t i = 0; i < format->components; i++) {
		struct component *component = &layout->component[i];

		*component = tight_component(layout, i);
		if (strides[component->plane] > MAX_PLANE_SIZE)
			return false;
		if (i && !component->plane) {
			component->stride = chroma_bytes(format, layout->component[0].stride);
			component->offset = (uint32_t)component_end(component - 1);
		} else if (strides[i]) {
			component->stride = strides[i];
		}
		if (i && round_down)
			component->rows = layout->height / format->v_sub;
		if (component->stride < component->row_bytes || !component->rows ||
		    component_end(component) > MAX_PLANE_SIZE)
			return false;
	}
	return true;
}

static bool components_fit(const struct layout *layout)
{
	for (uint32_t i = 0; i < layout->components; i++)
		if (component_end(&layout->component[i]) >
		    layout->plane_size[layout->component[i].plane])
			return false;
	return true;
}

static bool dimensions_are_sane(const struct layout *layout)
{
	return layout->width && layout->width <= MAX_DIMENSION && layout->height &&
	       layout->height <= MAX_DIMENSION;
}

/*
 * Two ways in which drivers describe a planar image that cannot be meant as the specification says.
 * sun6i-csi counts the chroma into bytesperline, and writes tight rows. Rockchip's HDMI input
 * aligns the rows of chroma by themselves, which then fill the rest of sizeimage.
 */
static bool place_irregular(struct layout *layout, const uint32_t *strides)
{
	const struct pixel_format *format = layout->format;
	struct component *chroma = &layout->component[1];

	if (format->planes > 1 || format->components == 1)
		return false;
	if ((uint64_t)strides[0] * layout->height == layout->plane_size[0])
		return place_components(layout, (const uint32_t[MAX_COMPONENTS]){ 0 }, false) &&
		       layout_payload(layout, 0) == layout->plane_size[0];
	if (format->components != 2 || !place_components(layout, strides, false) ||
	    chroma->offset > layout->plane_size[0])
		return false;
	chroma->stride = (layout->plane_size[0] - chroma->offset) / chroma->rows;
	return chroma->stride >= chroma->row_bytes &&
	       component_end(chroma) == layout->plane_size[0];
}

static bool place_as_described(struct layout *layout, const uint32_t *strides)
{
	for (int round_down = 0; round_down <= 1; round_down++)
		if (place_components(layout, strides, round_down) && components_fit(layout))
			return true;
	return place_irregular(layout, strides);
}

static void find_components(struct layout *layout, const uint32_t *strides)
{
	layout->format = format_find(layout->fourcc);
	/* Some drivers give a format its twin's number of planes. */
	if (layout->format && layout->format->planes != layout->planes)
		layout->format = format_find(layout->format->twin);
	if (layout->format && layout->format->planes == layout->planes &&
	    dimensions_are_sane(layout) && place_as_described(layout, strides))
		return;
	layout->format = NULL;
	layout->components = 0;
	memset(layout->component, 0, sizeof(layout->component));
}

static void read_multi_planar(struct layout *layout, const struct v4l2_pix_format_mplane *pix)
{
	uint32_t strides[VIDEO_MAX_PLANES] = { 0 };

	layout->fourcc = pix->pixelformat;
	layout->width = pix->width;
	layout->height = pix->height;
	layout->field = pix->field;
	layout->colour = (struct colorimetry){ pix->colorspace, pix->ycbcr_enc, pix->quantization,
					       pix->xfer_func };
	layout->planes = pix->num_planes <= VIDEO_MAX_PLANES ? pix->num_planes : 0;
	for (uint32_t i = 0; i < layout->planes; i++) {
		layout->plane_size[i] = pix->plane_fmt[i].sizeimage;
		strides[i] = pix->plane_fmt[i].bytesperline;
	}
	find_components(layout, strides);
}

static uint32_t data_size(const struct v4l2_format *format)
{
	const struct v4l2_vbi_format *vbi = &format->fmt.vbi;

	if (format->type == V4L2_BUF_TYPE_VBI_CAPTURE || format->type == V4L2_BUF_TYPE_VBI_OUTPUT) {
		const uint64_t lines = (uint64_t)vbi->count[0] + vbi->count[1];

		return lines > MAX_DIMENSION
			       ? 0
			       : (uint32_t)LESSER(lines * vbi->samples_per_line, UINT32_MAX);
	}
	return type_is_sliced(format->type) ? format->fmt.sliced.io_size
					    : format->fmt.sdr.buffersize;
}

bool layout_from_format(struct layout *layout, const struct v4l2_format *format)
{
	*layout = (struct layout){ .type = format->type };
	if (type_is_video(format->type)) {
		const struct v4l2_pix_format_mplane pix = pix_as_multi(format);

		read_multi_planar(layout, &pix);
	} else if (type_is_queued(format->type)) {
		layout->field = V4L2_FIELD_NONE;
		layout->planes = 1;
		layout->plane_size[0] = data_size(format);
	}
	for (uint32_t i = 0; i < layout->planes; i++)
		if (!layout->plane_size[i] || layout->plane_size[i] > MAX_PLANE_SIZE)
			return false;
	return layout->planes > 0;
}

void layout_to_format(const struct layout *layout, struct v4l2_format *format)
{
	struct v4l2_pix_format_mplane pix = pix_as_multi(format);

	pix.pixelformat = layout->fourcc;
	pix.width = layout->width;
	pix.height = layout->height;
	pix.field = layout->field;
	pix.colorspace = layout->colour.colorspace;
	pix.ycbcr_enc = (uint8_t)layout->colour.ycbcr_enc;
	pix.quantization = (uint8_t)layout->colour.quantization;
	pix.xfer_func = (uint8_t)layout->colour.xfer_func;
	pix.num_planes = (uint8_t)layout->planes;
	memset(pix.plane_fmt, 0, sizeof(pix.plane_fmt));
	for (uint32_t i = 0; i < layout->planes; i++) {
		pix.plane_fmt[i].sizeimage = layout->plane_size[i];
		pix.plane_fmt[i].bytesperline =
			i < layout->components ? layout->component[i].stride : 0;
	}
	pix_store(format, &pix);
}

bool layout_arrange(struct layout *layout, const struct pixel_format *format, uint32_t stride)
{
	uint32_t strides[MAX_COMPONENTS] = { 0 };

	layout->format = format;
	layout->fourcc = format->fourcc;
	layout->planes = format->planes;
	memset(layout->plane_size, 0, sizeof(layout->plane_size));
	memset(layout->component, 0, sizeof(layout->component));
	if (!dimensions_are_sane(layout) || stride > MAX_PLANE_SIZE)
		return false;
	strides[0] = GREATER(stride, tight_component(layout, 0).stride);
	for (uint32_t i = 1; i < format->planes; i++)
		strides[i] = chroma_bytes(format, strides[0]);
	if (!place_components(layout, strides, false))
		return false;
	for (uint32_t i = 0; i < layout->planes; i++)
		layout->plane_size[i] = layout_payload(layout, i);
	return true;
}

uint32_t layout_payload(const struct layout *layout, uint32_t plane)
{
	if (!layout->format)
		return layout->plane_size[plane];
	return (uint32_t)component_end(
		&layout->component[layout->planes > 1 ? plane : layout->components - 1]);
}

bool layout_same(const struct layout *a, const struct layout *b)
{
	return (a->format ? a->format == b->format : a->fourcc == b->fourcc) &&
	       a->width == b->width && a->height == b->height && a->planes == b->planes &&
	       a->components == b->components &&
	       !memcmp(a->component, b->component, a->components * sizeof(a->component[0]));
}

bool layout_same_pixels(const struct layout *a, const struct layout *b)
{
	return a->format && b->format && a->width == b->width && a->height == b->height &&
	       (a->format == b->format || a->format->twin == b->format->fourcc);
}
