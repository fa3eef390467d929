/* Bilinear demosaicing, a row at a time. It asks for each row once, and in order. */
#ifndef SHIM_PIXELS_BAYER_H
#define SHIM_PIXELS_BAYER_H

#include "pixels/feed.h"
#include "pixels/tone.h"

struct bayer;

/*
 * `in` gives the whole mosaic, as bytes with the shape GREY. `tone` is NULL if the samples have
 * their gamma already, and otherwise some are counted in `tally`. aligned_free() ends it.
 */
struct bayer *bayer_create(const struct pixel_format *format, int width, struct feed *in,
			   const struct tone *tone, struct tally *tally);

/* Comes before each run of rows. Those above `first_counted` are left to someone else's tally. */
void bayer_start(struct bayer *bayer, int first_counted);

/* Row `y` goes to the first of `out`, which is RGBP from surface_allocate(). */
void bayer_row(struct bayer *bayer, int y, const struct surface *out);

/* Counts what a run of all rows would, and reads only the rows that this takes. */
void bayer_measure(struct bayer *bayer);

#endif
