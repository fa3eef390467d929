/* YUV to RGB for any encoding. libyuv's constants leave BT.709's blue up to 13 levels out. */
#ifndef SHIM_PIXELS_MATRIX_H
#define SHIM_PIXELS_MATRIX_H

#include "pixels/surface.h"

struct matrix {
	uint16_t y; /* in 128ths, and the others in 64ths */
	uint16_t black;
	uint16_t u_blue;
	uint16_t u_green;
	uint16_t v_green;
	uint16_t v_red;
};

/* `colour` must be resolved. */
struct matrix matrix_for(const struct colorimetry *colour);

/* `in` is planar or NV12, and `out` BGRA. */
void matrix_apply(const struct matrix *matrix, const struct surface *in, const struct surface *out);

#endif
