/*
 * From YUV of any encoding to RGB, where libyuv's constants leave BT.709's blue up to 13 levels
 * out, and to JPEG's YUV, for which it has nothing.
 */
#ifndef SHIM_PIXELS_MATRIX_H
#define SHIM_PIXELS_MATRIX_H

#include "pixels/surface.h"

struct matrix {
	uint16_t y; /* in 128ths, and the others in 64ths */
	uint16_t bias[3];
	uint16_t u_blue;
	uint16_t u_green;
	uint16_t v_green;
	uint16_t v_red;
};

/* `colour` must be resolved. */
struct matrix matrix_for(const struct colorimetry *colour);

/* `in` is planar or NV12, and `out` RGBP. */
void matrix_apply(const struct matrix *matrix, const struct surface *in, const struct surface *out);

/* Gains from each channel of the source to each of JFIF's. */
struct jfif_matrix {
	uint16_t y;    /* in 128ths */
	int16_t black; /* in 32nds */
	int16_t u[3];  /* to Y, U and V, in 128ths */
	int16_t v[3];
};

struct jfif_matrix jfif_matrix_for(const struct colorimetry *colour);

/* Both are I420. */
void jfif_matrix_apply(const struct jfif_matrix *matrix, const struct surface *in,
		       const struct surface *out);

#endif
