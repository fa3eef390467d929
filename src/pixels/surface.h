/* Rows of pixels in memory: a frame, one of its fields, or a strip of either. */
#ifndef SHIM_PIXELS_SURFACE_H
#define SHIM_PIXELS_SURFACE_H

#include "pixels/shapes.h"
#include "v4l2/layout.h"

struct samples {
	uint8_t *data;
	int stride;
	int rows;
};

struct surface {
	enum shape shape;
	int width;
	int height;
	struct samples component[MAX_COMPONENTS]; /* U before V, where they are apart */
};

static inline uint8_t *surface_row(const struct surface *surface, int component, int y)
{
	const struct samples *samples = &surface->component[component];

	return samples->data + (ptrdiff_t)y * samples->stride;
}

struct surface surface_of_image(const struct image *image, const struct layout *layout,
				const struct raw_format *format);

/* The bytes that surface_of_scratch() needs for a row of any shape. Keeps rows aligned. */
size_t surface_scratch_row(int width);
struct surface surface_of_scratch(uint8_t *scratch, enum shape shape, int width, int height);

/* `top` must be even. */
struct surface surface_strip(const struct surface *surface, int top, int height);

/* The even rows (0) or the odd rows (1). */
struct surface surface_field(const struct surface *surface, int parity);

/* Whether an odd height has been rounded down for the chroma, leaving the last row without any. */
bool surface_is_short(const struct surface *surface);

#endif
