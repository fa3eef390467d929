/* Bilinear demosaicing, a row at a time. Each byte of the source is read once, and in order. */
#ifndef SHIM_PIXELS_BAYER_H
#define SHIM_PIXELS_BAYER_H

#include "pixels/surface.h"
#include "pixels/tone.h"

struct bayer;

/* `tone` is NULL if the samples have their gamma already. aligned_free() ends it. */
struct bayer *bayer_create(const struct pixel_format *format, int width, struct tone *tone);

/*
 * Each frame needs all three calls. `in` is the whole mosaic, with the shape GREY. Its row `y` goes
 * to the first of `out`, which is RGBP from surface_allocate().
 */
void bayer_start(struct bayer *bayer, const struct surface *in);
void bayer_row(struct bayer *bayer, const struct surface *in, int y, const struct surface *out);
void bayer_finish(struct bayer *bayer);

#endif
