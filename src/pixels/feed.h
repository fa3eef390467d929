/* The rows of a raw frame or field: where they lie, or copies of them if that memory is uncached.
 */
#ifndef SHIM_PIXELS_FEED_H
#define SHIM_PIXELS_FEED_H

#include "pixels/surface.h"

/* So many rows of each component are held, and asking for them again reads nothing. */
#define FEED_ROWS 2

/* All zeros is one for cached memory. */
struct feed {
	struct surface source;
	struct surface copies;
	int held[MAX_COMPONENTS][FEED_ROWS];
};

/* Makes it one for uncached memory. False if there is no room for the copies. */
bool feed_allocate(struct feed *feed, enum shape shape, int width);
void feed_free(const struct feed *feed);

void feed_start(struct feed *feed, const struct surface *source);

/* A row beyond the last is the last, since chroma may be short of one. */
const uint8_t *feed_row(struct feed *feed, int component, int y);

/*
 * From the even row `top`, `height` rows or as many as can be had at once. Only the first
 * `components` may be read.
 */
struct surface feed_strip(struct feed *feed, int top, int height, int components);

#endif
