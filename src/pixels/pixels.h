/* Conversion between pixel formats. libyuv does the work, and is loaded on first use. */
#ifndef SHIM_PIXELS_PIXELS_H
#define SHIM_PIXELS_PIXELS_H

#include "v4l2/layout.h"

/* The formats that can be produced, in the order to offer them. 0 past the last. */
uint32_t pixels_target(size_t index);

/*
 * How poor a source `from` is for `to`: the lowest cost keeps the most detail for the least work.
 * Negative if it is no source. A format with several memory planes counts as its twin.
 * Loads nothing.
 */
int pixels_cost(uint32_t from, uint32_t to);

/* False if a library that `from` needs is missing. The first call loads it: hold no lock. */
bool pixels_available(uint32_t from);

/* The colours of `from` once converted to `to`, as they must be reported. */
struct colorimetry pixels_colour(const struct layout *from, uint32_t to);

struct converter;

/* Takes all the memory that it will need. Both layouts have one size. NULL on failure. */
struct converter *converter_create(const struct layout *from, const struct layout *to);

/* Safe in a signal handler. */
void converter_destroy(struct converter *converter);

/* False if the frame is damaged. The caller has checked that raw images are large enough. */
bool converter_run(struct converter *converter, const struct image *from, const struct image *to);

#endif
