/* Takes apart the formats that have a `packing`, which libyuv does not read. */
#ifndef SHIM_PIXELS_UNPACK_H
#define SHIM_PIXELS_UNPACK_H

#include "pixels/surface.h"

/* The first row of `out`, which is GREY, I444 or RGBP, from a row of any such format but Bayer. */
void unpack_row(const struct pixel_format *format, const uint8_t *in, const struct surface *out);

/* A row of Bayer has two colours. Each sample is a fraction of full scale, times `gain`. */
struct mosaic_samples {
	uint16_t *even;
	uint16_t *odd;
	uint16_t gain;
};

void unpack_mosaic(const struct pixel_format *format, const uint8_t *in, size_t width,
		   struct mosaic_samples out);

#endif
