/* RGBP to RGB or BGR with AVX2, for which libyuv has only code of half the speed. */
#ifndef SHIM_PIXELS_INTERLEAVE_H
#define SHIM_PIXELS_INTERLEAVE_H

#include "pixels/surface.h"

/* False, having done nothing, without AVX2 or if a row does not fill a vector. */
bool interleave_rgb(const struct surface *in, const struct surface *out);

#endif
