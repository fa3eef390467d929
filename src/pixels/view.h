/* Rows of pixels in memory: a frame, one of its fields, or a strip of either. */
#ifndef SHIM_PIXELS_VIEW_H
#define SHIM_PIXELS_VIEW_H

#include "pixels/shapes.h"
#include "v4l2/layout.h"

struct samples {
	uint8_t *data;
	int stride;
	int rows;
};

struct view {
	enum shape shape;
	int width;
	int height;
	struct samples component[MAX_COMPONENTS]; /* U before V, where they are apart */
};

struct view view_of_image(const struct image *image, const struct layout *layout,
			  const struct raw_format *format);

/* The bytes that view_of_scratch() needs for a row of any shape. Keeps rows aligned. */
size_t view_scratch_row(int width);
struct view view_of_scratch(uint8_t *scratch, enum shape shape, int width, int height);

/* `top` must be even. */
struct view view_strip(const struct view *view, int top, int height);

/* The even rows (0) or the odd rows (1). */
struct view view_field(const struct view *view, int parity);

/* Whether an odd height has been rounded down for the chroma, leaving the last row without any. */
bool view_is_short(const struct view *view);

#endif
