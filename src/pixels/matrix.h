/* The coefficients with which libyuv turns YUV into RGB. */
#ifndef SHIM_PIXELS_MATRIX_H
#define SHIM_PIXELS_MATRIX_H

#include "pixels/libyuv.h"
#include "v4l2/layout.h"

/* The two layouts of libyuv's private struct YuvConstants. */
union coefficients {
	_Alignas(32) struct {
		uint8_t uv_to_blue[16][2];
		uint8_t uv_to_green[16][2];
		uint8_t uv_to_red[16][2];
		int16_t y_gain[16];
		int16_t y_bias[16];
	} generic;
	struct {
		uint8_t uv_gains[16];
		int16_t y_gain_and_biases[8];
	} arm;
};

/* It points into itself, and so must not be moved. */
struct matrix {
	const struct YuvConstants *straight;
	const struct YuvConstants *mirrored; /* takes V for U, and gives red for blue */
	union coefficients storage[2];
};

/* libyuv must be loaded, and `colour` resolved. */
void matrix_init(struct matrix *matrix, const struct colorimetry *colour);

#endif
