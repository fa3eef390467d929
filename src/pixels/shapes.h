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

/* The size of a component, with an odd width or height rounded up to whole samples. */
int shape_row_bytes(enum shape shape, int component, int width);
int shape_rows(enum shape shape, int component, int height);

/* How many of four pixels have a colour of their own. */
int shape_detail(enum shape shape);

struct raw_format {
	uint32_t fourcc;
	enum shape shape;
	bool target;
	bool v_first; /* its second component is V, and its third U */
};

/* NULL if it is no raw source. A format with several memory planes counts as its twin. */
const struct raw_format *raw_format_find(uint32_t fourcc);

#endif
