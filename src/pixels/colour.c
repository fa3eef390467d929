#include "pixels/colour.h"

#include "pixels/pixels.h"
#include "pixels/shapes.h"

static enum model model_of(uint32_t fourcc)
{
	const struct raw_format *format = raw_format_find(fourcc);

	return format ? shapes[format->shape].model : MODEL_YUV;
}

/* The multi-planar API has one byte for these, and all ones is a field that nobody filled in. */
static uint32_t stated_or(uint32_t value, uint32_t otherwise)
{
	return value > 0 && value < UINT8_MAX ? value : otherwise;
}

/* YUV of 720p or more that says nothing of its colours is taken for HDTV, as players take it. */
static uint32_t default_colorspace(const struct layout *from)
{
	const uint32_t height = from->height * (from->field == V4L2_FIELD_ALTERNATE ? 2 : 1);
	const bool is_hdtv = GREATER(from->width, height) >= 1280 &&
			     LESSER(from->width, height) >= 720 &&
			     model_of(from->fourcc) == MODEL_YUV && !format_is_jpeg(from->fourcc) &&
			     !stated_or(from->colour.ycbcr_enc, 0);

	return V4L2_MAP_COLORSPACE_DEFAULT(false, is_hdtv);
}

bool colour_is_raw(const struct layout *from)
{
	const struct pixel_format *format = format_find(from->fourcc);

	return format && format->packing.kind == PACKING_BAYER &&
	       from->colour.colorspace == V4L2_COLORSPACE_RAW;
}

struct colorimetry colour_of_source(const struct layout *from)
{
	static const struct colorimetry srgb = { .colorspace = V4L2_COLORSPACE_SRGB };
	const struct colorimetry *stated = colour_is_raw(from) ? &srgb : &from->colour;
	const uint32_t space = stated_or(stated->colorspace, default_colorspace(from));
	const uint32_t encoding = stated_or(stated->ycbcr_enc, V4L2_MAP_YCBCR_ENC_DEFAULT(space));
	/* Grey counts as RGB here, as it does for the kernel's test pattern generator. */
	const bool like_rgb = model_of(from->fourcc) != MODEL_YUV;
	struct colorimetry colour = {
		.colorspace = space,
		.ycbcr_enc = encoding,
		.quantization = V4L2_MAP_QUANTIZATION_DEFAULT(like_rgb, space, encoding),
		.xfer_func = stated_or(stated->xfer_func, V4L2_MAP_XFER_FUNC_DEFAULT(space)),
	};

	if (format_is_jpeg(from->fourcc)) {
		/* JFIF fixes both, whatever the driver says. */
		colour.ycbcr_enc = V4L2_YCBCR_ENC_601;
		colour.quantization = V4L2_QUANTIZATION_FULL_RANGE;
	} else if (stated->quantization == V4L2_QUANTIZATION_FULL_RANGE ||
		   stated->quantization == V4L2_QUANTIZATION_LIM_RANGE) {
		colour.quantization = stated->quantization;
	}
	return colour;
}

struct colorimetry pixels_colour(const struct layout *from, uint32_t to)
{
	struct colorimetry colour = colour_of_source(from);

	/* The first is shorthand for full-range sRGB; the kernel has withdrawn the second. */
	if (colour.colorspace == V4L2_COLORSPACE_JPEG)
		colour.colorspace = V4L2_COLORSPACE_SRGB;
	if (colour.colorspace == V4L2_COLORSPACE_BT878)
		colour.colorspace = V4L2_COLORSPACE_SMPTE170M;

	if (model_of(to) == MODEL_RGB)
		colour.ycbcr_enc = V4L2_YCBCR_ENC_DEFAULT;
	else if (model_of(from->fourcc) == MODEL_RGB || format_is_jpeg(to))
		colour.ycbcr_enc = V4L2_YCBCR_ENC_601;

	colour.quantization = model_of(to) == MODEL_YUV && !format_is_jpeg(to)
				      ? V4L2_QUANTIZATION_LIM_RANGE
				      : V4L2_QUANTIZATION_FULL_RANGE;
	return colour;
}
