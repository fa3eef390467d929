/* The arrangements of samples that conversion tells apart. Several formats may share one. */
#ifndef SHIM_PIXELS_SHAPES_H
#define SHIM_PIXELS_SHAPES_H

#include "v4l2/formats.h"

/* RGB is named by its bytes in memory. libyuv's names, and V4L2's for 32 bits, are not. */
enum shape {
	GREY,
	I420,
	I422,
	I444,
	NV12,
	NV21,
	NV16,
	NV61,
	NV24,
	NV42,
	YUYV,
	UYVY,
	YVYU,
	VYUY,
	RGBP, /* planar */
	RGB565,
	BGR,
	RGB,
	BGRA,
	ARGB,
	RGBA,
	ABGR,
	SHAPES,
};

enum model {
	MODEL_GREY,
	MODEL_YUV,
	MODEL_RGB,
};

struct geometry {
	enum model model;
	uint8_t components;
	uint8_t bytes; /* for each pixel of the first component */
	uint8_t h_sub; /* pixels to a chroma sample, across and down */
	uint8_t v_sub;
};

extern const struct geometry shapes[SHAPES];

/* `sub` is 1 or 2. This runs many times for each strip, where a division would show. */
static inline int subsampled(int pixels, int sub)
{
	return sub == 1 ? pixels : (pixels + 1) / 2;
}

/* The size of a component, with an odd width or height rounded up to whole samples. */
static inline int shape_row_bytes(enum shape shape, int component, int width)
{
	const struct geometry *geometry = &shapes[shape];
	const int chroma_samples = subsampled(width, geometry->h_sub);

	if (geometry->components == 1)
		return chroma_samples * geometry->h_sub * geometry->bytes;
	if (component == 0)
		return width;
	return geometry->components == 2 ? 2 * chroma_samples : chroma_samples;
}

static inline int shape_rows(enum shape shape, int component, int height)
{
	return component > 0 ? subsampled(height, shapes[shape].v_sub) : height;
}

/* How many of four pixels have a colour of their own. */
int shape_detail(enum shape shape);

struct raw_format {
	uint32_t fourcc;
	enum shape shape;
	bool target;
	bool v_first; /* its second component is V, and its third U */
};

/*
 * NULL if it is no raw source. A format with several memory planes counts as its twin, and one
 * with a `packing` has the shape that it is unpacked to.
 */
const struct raw_format *raw_format_find(uint32_t fourcc);

#endif
