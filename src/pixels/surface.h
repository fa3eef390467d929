/* Rows of pixels in memory: a frame, one of its fields, or a strip of either. */
#ifndef SHIM_PIXELS_SURFACE_H
#define SHIM_PIXELS_SURFACE_H

#include "pixels/shapes.h"
#include "v4l2/layout.h"

/* That of a row of JPEG's blocks, so that a decoder's strips fit whole into everyone else's. */
#define STRIP_ROWS 16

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

/* Memory of its own, which surface_free() gives back. False if there is none. */
bool surface_allocate(struct surface *surface, enum shape shape, int width, int height);
void surface_free(const struct surface *surface);

/* `top` and `left` must not divide a chroma sample. */
struct surface surface_strip(const struct surface *surface, int top, int height);
struct surface surface_columns(const struct surface *surface, int left, int width);

/* The same rows, from the bottom up. */
struct surface surface_flipped(const struct surface *surface);

/* The even rows (0) or the odd rows (1). */
struct surface surface_field(const struct surface *surface, int parity);

/* Whether an odd height has been rounded down for the chroma, leaving the last row without any. */
bool surface_is_short(const struct surface *surface);

#endif
