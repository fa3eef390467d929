/*
 * One thread's means of converting a band of a frame. It joins a reader to the target: through a
 * transformer, and through an encoder, if need be.
 */
#ifndef SHIM_PIXELS_PAINTER_H
#define SHIM_PIXELS_PAINTER_H

#include "pixels/conversion.h"

struct painter;

/* The conversion must outlive it, and the libraries must be loaded. NULL if there is no memory. */
struct painter *painter_create(const struct conversion *conversion);
void painter_destroy(struct painter *painter);

/* A frame has so many strips, and a band is a run of them. With JPEG it must be all of them. */
int painter_strips(const struct conversion *conversion);

/* Returns what converter_finish() would, if the other bands went as well. */
size_t painter_paint(struct painter *painter, const struct image *from, const struct image *to,
		     int first_strip, int strips);

/* For raw Bayer: counts a frame's pixels without painting it. */
void painter_measure(struct painter *painter, const struct image *from);

/* Moves what it has counted, in painting or in measuring, to `sum`. */
void painter_hand_in(struct painter *painter, struct tally *sum);

#endif
