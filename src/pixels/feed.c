#include "pixels/feed.h"

#include <string.h>

#include "pixels/uncached.h"

bool feed_allocate(struct feed *feed, enum shape shape, int width)
{
	return surface_allocate(&feed->copies, shape, width, FEED_ROWS * shapes[shape].v_sub);
}

void feed_free(const struct feed *feed)
{
	surface_free(&feed->copies);
}

void feed_start(struct feed *feed, const struct surface *source)
{
	feed->source = *source;
	memset(feed->held, -1, sizeof(feed->held));
}

static uint8_t *copy_of(struct feed *feed, int component, int y)
{
	const struct surface *source = &feed->source;
	uint8_t *copy = surface_row(&feed->copies, component, y % FEED_ROWS);
	int *held = &feed->held[component][y % FEED_ROWS];

	if (*held != y)
		uncached_copy(copy, surface_row(source, component, y),
			      shape_row_bytes(source->shape, component, source->width));
	*held = y;
	return copy;
}

static int existing_row(const struct feed *feed, int component, int y)
{
	return LESSER(y, feed->source.component[component].rows - 1);
}

const uint8_t *feed_row(struct feed *feed, int component, int y)
{
	y = existing_row(feed, component, y);
	return feed->copies.height ? copy_of(feed, component, y)
				   : surface_row(&feed->source, component, y);
}

struct surface feed_strip(struct feed *feed, int top, int height, int components)
{
	if (!feed->copies.height)
		return surface_strip(&feed->source, top, height);

	struct surface strip = surface_strip(&feed->copies, 0, LESSER(height, FEED_ROWS));

	for (int i = 0; i < components; i++) {
		const int first = existing_row(feed, i, shape_rows(strip.shape, i, top));

		strip.component[i].data = copy_of(feed, i, first);
		for (int y = 1; y < strip.component[i].rows; y++)
			copy_of(feed, i, first + y);
	}
	return strip;
}
