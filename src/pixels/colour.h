/*
 * What the samples mean. Old programs never ask, so converted YUV always has limited range, and
 * RGB and grey full range. YUV made from RGB is BT.601; YUV made from YUV keeps its encoding,
 * because changing that would cost both time and precision. JPEG is full-range BT.601, by JFIF.
 */
#ifndef SHIM_PIXELS_COLOUR_H
#define SHIM_PIXELS_COLOUR_H

#include "v4l2/layout.h"

/* Whether the source is Bayer as a sensor gives it, without black level, white balance or gamma. */
bool colour_is_raw(const struct layout *from);

/* The colours of a source once it has been read, with every DEFAULT resolved. */
struct colorimetry colour_of_source(const struct layout *from);

#endif
