/*
 * What the samples mean. Old programs never ask, so converted YUV always has limited range, and
 * RGB and grey full range. YUV made from RGB is BT.601; YUV made from YUV keeps its encoding,
 * because changing that would cost both time and precision.
 */
#ifndef SHIM_PIXELS_COLOUR_H
#define SHIM_PIXELS_COLOUR_H

#include "v4l2/layout.h"

/* The colours of a source, with every DEFAULT resolved. */
struct colorimetry colour_of_source(const struct layout *from);

#endif
