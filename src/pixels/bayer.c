#include "pixels/bayer.h"

#include <stdlib.h>
#include <string.h>

#include "pixels/aligned.h"
#include "pixels/unpack.h"
#include "pixels/vector.h"

#define WINDOW_ROWS 3
#define ALIGNMENT 32	  /* in words; each array has as many to spare before it */
#define SAMPLES_ACROSS 64 /* for the statistics; a wide picture has between once and twice this */

/* Each array holds either the even or the odd columns, and so one colour. */
struct mosaic_row {
	int y;
	uint16_t *indices[2]; /* into the tone's tables */
	uint16_t *levels[2];  /* with a column more on either side */
};

struct bayer {
	const struct pixel_format *format;
	struct feed *in;
	const struct tone *tone;
	struct tally *tally;
	int first_counted;
	size_t width;
	int sample_step;
	struct mosaic_row window[WINDOW_ROWS];
	_Alignas(2 * ALIGNMENT) uint16_t memory[];
};

struct bayer *bayer_create(const struct pixel_format *format, int width, struct feed *in,
			   const struct tone *tone, struct tally *tally)
{
	/* An odd multiple, so that the arrays do not fall on the same sets of the cache. */
	const size_t words = (((size_t)width / 2 / ALIGNMENT + 2) | 1) * ALIGNMENT;
	const size_t size =
		sizeof(struct bayer) + (4 * WINDOW_ROWS * words + ALIGNMENT) * sizeof(uint16_t);
	struct bayer *bayer = aligned_malloc(_Alignof(struct bayer), size);

	if (!bayer)
		return NULL;
	memset(bayer, 0, size);
	bayer->format = format;
	bayer->in = in;
	bayer->tone = tone;
	bayer->tally = tally;
	bayer->width = width;
	bayer->sample_step = 2 * GREATER(width / 2 / SAMPLES_ACROSS, 1);
	for (size_t i = 0; i < 2 * WINDOW_ROWS; i++) {
		uint16_t *memory = bayer->memory + ALIGNMENT + 2 * i * words;

		bayer->window[i / 2].indices[i % 2] = memory;
		bayer->window[i / 2].levels[i % 2] = memory + words;
	}
	return bayer;
}

/* Each row has green and one other colour. */
static enum primary colour_of_row(const struct bayer *bayer, int y)
{
	return y % 2 == bayer->format->packing.red_site / 2 ? RED : BLUE;
}

static size_t first_column_of(const struct bayer *bayer, enum primary colour)
{
	return (bayer->format->packing.red_site + (colour == BLUE)) % 2;
}

static void unpack_levels(const struct bayer *bayer, const struct mosaic_row *row)
{
	const uint32_t white = 65536 - (65536 >> bayer->format->packing.depth[0]);
	const uint16_t gain = (((uint32_t)UINT8_MAX << (16 + FRACTION_BITS)) + white - 1) / white;

	unpack_mosaic(bayer->format, feed_row(bayer->in, 0, row->y), bayer->width,
		      (struct mosaic_samples){ row->levels[0], row->levels[1], gain });
}

static void unpack_indices(const struct bayer *bayer, int y, const struct mosaic_row *row)
{
	const uint16_t entries = 65536 >> bayer->tone->table_shift;

	unpack_mosaic(bayer->format, feed_row(bayer->in, 0, y), bayer->width,
		      (struct mosaic_samples){ row->indices[0], row->indices[1], entries });
}

/* No vector unit is quick at this. It may run a little past `count`, where the indices are 0. */
static void look_up(const uint16_t *table, const uint16_t *indices, uint16_t *levels, size_t count)
{
	for (size_t i = 0; i < count; i += 4) {
		uint64_t four;

		memcpy(&four, indices + i, sizeof(four));
		four = table[four & 0xffff] | (uint64_t)table[four >> 16 & 0xffff] << 16 |
		       (uint64_t)table[four >> 32 & 0xffff] << 32 |
		       (uint64_t)table[four >> 48] << 48;
		memcpy(levels + i, &four, sizeof(four));
	}
}

static void look_up_levels(const struct bayer *bayer, const struct mosaic_row *row)
{
	const enum primary colour = colour_of_row(bayer, row->y);

	unpack_indices(bayer, row->y, row);
	for (size_t parity = 0; parity < 2; parity++)
		look_up(bayer->tone
				->table[parity == first_column_of(bayer, colour) ? colour : GREEN],
			row->indices[parity], row->levels[parity], (bayer->width + 1) / 2);
}

/* Beyond an edge is the sample as far within it, which has the same colour. */
static int mirrored(int index, int count)
{
	if (count == 1)
		return 0;
	return index < count ? abs(index) : count - 2;
}

static uint16_t *level_at(const struct mosaic_row *row, int x)
{
	return &row->levels[x & 1][x >> 1];
}

static const struct mosaic_row *load_row(struct bayer *bayer, int y)
{
	struct mosaic_row *row = &bayer->window[y % WINDOW_ROWS];
	const int width = (int)bayer->width;

	if (row->y == y)
		return row;
	row->y = y;
	if (bayer->tone)
		look_up_levels(bayer, row);
	else
		unpack_levels(bayer, row);
	*level_at(row, -1) = *level_at(row, mirrored(-1, width));
	*level_at(row, width) = *level_at(row, mirrored(width, width));
	return row;
}

/* The two rows are an even one and the next. */
static void count_squares(const struct bayer *bayer, const struct mosaic_row *upper,
			  const struct mosaic_row *lower)
{
	const bool red_is_upper = colour_of_row(bayer, 0) == RED;
	uint16_t *const *reds = (red_is_upper ? upper : lower)->indices;
	uint16_t *const *blues = (red_is_upper ? lower : upper)->indices;
	const size_t red = first_column_of(bayer, RED);
	const size_t blue = first_column_of(bayer, BLUE);
	const int shift = bayer->tone->table_shift;

	for (size_t i = 0; i < bayer->width / 2; i += bayer->sample_step / 2) {
		const uint32_t green = (reds[blue][i] + blues[red][i]) << (shift - 1);

		tone_count(bayer->tone, bayer->tally,
			   (uint32_t[]){ reds[red][i] << shift, green, blues[blue][i] << shift });
	}
}

void bayer_measure(struct bayer *bayer)
{
	for (int y = 0; y + 1 < bayer->in->source.height; y += bayer->sample_step) {
		unpack_indices(bayer, y, &bayer->window[0]);
		unpack_indices(bayer, y + 1, &bayer->window[1]);
		count_squares(bayer, &bayer->window[0], &bayer->window[1]);
	}
}

void bayer_start(struct bayer *bayer, int first_counted)
{
	bayer->first_counted = first_counted;
	for (size_t i = 0; i < WINDOW_ROWS; i++)
		bayer->window[i].y = -1;
}

/* Sixteen pairs of neighbours, each pixel from a sum of four samples. */
INLINE void store_levels(uint8_t *out, const u16x16 *at_colour, const u16x16 *at_green,
			 bool green_first)
{
	const bool green_is_low = green_first == (__BYTE_ORDER == __LITTLE_ENDIAN);
	const u16x16 low = *(green_is_low ? at_green : at_colour) + 128;
	const u16x16 high = *(green_is_low ? at_colour : at_green) + 128;

	*(u16x16 *)out = low >> 8 | (high & 0xff00);
}

/*
 * `out` is the row's own colour, green, and the other colour. This is the one loop that leaves the
 * memory idle, so it fetches `upcoming`, a row of the source that has 32 pixels in `step` bytes.
 */
INLINE void interpolate(uint8_t *const out[3], const struct mosaic_row *const rows[3], size_t pairs,
			bool green_first, const uint8_t *upcoming, size_t step)
{
#define AT(row, dx)                                                                                \
	(*(const u16x16 *)(columns[row][(green_first + (dx)) & 1] + i +                            \
			   ((green_first + (dx)) >> 1)))
	const uint16_t *const columns[3][2] = { { rows[0]->levels[0], rows[0]->levels[1] },
						{ rows[1]->levels[0], rows[1]->levels[1] },
						{ rows[2]->levels[0], rows[2]->levels[1] } };
	uint8_t *colour = out[0], *green = out[1], *other = out[2];
	const int side = green_first ? -1 : 1; /* from the coloured site to the green one */

	for (size_t i = 0; i < pairs; i += 16, upcoming += step) {
		const u16x16 beside = AT(0, side) + AT(2, side);
		const u16x16 sums[3][2] = {
			{ 4 * AT(1, 0), 2 * (AT(1, 0) + AT(1, 2 * side)) },
			{ AT(0, 0) + AT(2, 0) + AT(1, -1) + AT(1, 1), 4 * AT(1, side) },
			{ beside + AT(0, -side) + AT(2, -side), 2 * beside },
		};

		__builtin_prefetch(upcoming);
		store_levels(colour + 2 * i, &sums[0][0], &sums[0][1], green_first);
		store_levels(green + 2 * i, &sums[1][0], &sums[1][1], green_first);
		store_levels(other + 2 * i, &sums[2][0], &sums[2][1], green_first);
	}
#undef AT
}

INLINE void demosaic(struct bayer *bayer, int y, const struct surface *out)
{
	const struct surface *in = &bayer->in->source;
	const struct mosaic_row *above = y > 0 ? load_row(bayer, y - 1) : NULL;
	const struct mosaic_row *row = load_row(bayer, y);
	const struct mosaic_row *below = load_row(bayer, mirrored(y + 1, in->height));
	const struct mosaic_row *const rows[] = { above ? above : below, row, below };
	const enum primary colour = colour_of_row(bayer, y);
	uint8_t *const planes[] = { surface_row(out, colour, 0), surface_row(out, GREEN, 0),
				    surface_row(out, colour == RED ? BLUE : RED, 0) };
	const uint8_t *upcoming = surface_row(in, 0, LESSER(y + 2, in->height - 1));
	const size_t step = 32 * bayer->format->bits / 8;

	if (bayer->tone && y >= bayer->first_counted && y % bayer->sample_step == 0 &&
	    y + 1 < in->height)
		count_squares(bayer, row, below);
	if (first_column_of(bayer, colour))
		interpolate(planes, rows, (bayer->width + 1) / 2, true, upcoming, step);
	else
		interpolate(planes, rows, (bayer->width + 1) / 2, false, upcoming, step);
}

VECTORIZED(bayer_row, demosaic, (struct bayer * bayer, int y, const struct surface *out),
	   (bayer, y, out))
