#include "pixels/scaler.h"

#include <stdlib.h>
#include <string.h>

#include "pixels/vector.h"

#define WEIGHT_BITS 7
#define ONE (1 << WEIGHT_BITS)
#define CACHE_LINE 64
#define BLOCK_BYTES 8
#define WINDOW_BYTES 16 /* holds what a block needs, since no stage more than halves */
#define MAX_STAGES 33	/* 16 halvings each way, and the mirror */

/* Each byte of a block lies between two of its window. */
struct column_block {
	u16x8 indices;
	u16x8 weights; /* of the second */
	size_t window;
};

enum stage_kind {
	STAGE_HEIGHT,
	STAGE_WIDTH,
	STAGE_HALF_WIDTH,
	STAGE_MIRROR,
};

struct stage {
	enum stage_kind kind;
	int in;
	int out;
	size_t in_bytes; /* of a row */
	size_t out_bytes;
	struct column_block *blocks; /* for STAGE_WIDTH */
	uint8_t *rows;		     /* the last two that it made */
	int held[2];
};

struct scaler {
	struct scaling scaling;
	int count;
	struct stage stage[MAX_STAGES];
};

/* Where the centre of an output sample lies among the input samples, in units of ONE. */
static int position_of(const struct stage *stage, int index)
{
	const int64_t centre =
		((2 * (int64_t)index + 1) * stage->in * ONE + stage->out) / (2 * stage->out);

	return (int)LESSER(GREATER(centre - ONE / 2, 0), (stage->in - 1) * ONE);
}

static void plan_block(struct stage *stage, size_t index, size_t channels)
{
	struct column_block *block = &stage->blocks[index];
	size_t first[BLOCK_BYTES];

	block->window = GREATER(stage->in_bytes, WINDOW_BYTES) - WINDOW_BYTES;
	for (size_t i = 0; i < BLOCK_BYTES; i++) {
		const size_t byte = LESSER(index * BLOCK_BYTES + i, stage->out_bytes - 1);
		const int position = position_of(stage, (int)(byte / channels));

		first[i] = position / ONE * channels + byte % channels;
		block->weights[i] = position % ONE;
		block->window = LESSER(block->window, first[i]);
	}
	for (size_t i = 0; i < BLOCK_BYTES; i++) {
		const size_t at = first[i] - block->window;

		block->indices[i] = at | (block->weights[i] ? at + channels : at) << 8;
	}
}

/* `width` is that of the rows that it makes. NULL if there is no memory. */
static struct stage *add_stage(struct scaler *scaler, enum stage_kind kind, int in, int out,
			       int width)
{
	struct stage *stage = &scaler->stage[scaler->count++];
	const size_t bytes = (size_t)width * scaler->scaling.channels;

	*stage = (struct stage){ kind, in, out, .out_bytes = bytes, .rows = malloc(2 * bytes) };
	return stage->rows ? stage : NULL;
}

static bool add_heights(struct scaler *scaler, int width)
{
	const int goal = scaler->scaling.out_height;

	for (int in = scaler->scaling.in_height, out; in != goal; in = out) {
		out = GREATER(goal, (in + 1) / 2);
		if (!add_stage(scaler, STAGE_HEIGHT, in, out, width))
			return false;
	}
	return true;
}

static bool plan_blocks(struct stage *stage, size_t channels)
{
	const size_t count = (stage->out_bytes + BLOCK_BYTES - 1) / BLOCK_BYTES;

	stage->in_bytes = stage->in * channels;
	stage->blocks = malloc(count * sizeof(*stage->blocks));
	for (size_t i = 0; stage->blocks && i < count; i++)
		plan_block(stage, i, channels);
	return stage->blocks != NULL;
}

static bool add_widths(struct scaler *scaler)
{
	const int goal = scaler->scaling.out_width;

	for (int in = scaler->scaling.in_width, out; in != goal; in = out) {
		out = GREATER(goal, (in + 1) / 2);

		const enum stage_kind kind = in == 2 * out ? STAGE_HALF_WIDTH : STAGE_WIDTH;
		struct stage *stage = add_stage(scaler, kind, in, out, out);

		if (!stage ||
		    (kind == STAGE_WIDTH && !plan_blocks(stage, scaler->scaling.channels)))
			return false;
	}
	return !scaler->scaling.mirror || add_stage(scaler, STAGE_MIRROR, goal, goal, goal);
}

struct scaler *scaler_create(const struct scaling *scaling)
{
	struct scaler *scaler = calloc(1, sizeof(*scaler));

	if (!scaler)
		return NULL;
	scaler->scaling = *scaling;
	/* Changing the width is the slower, so it is done where there are fewer rows. */
	if (scaling->out_height < scaling->in_height
		    ? add_heights(scaler, scaling->in_width) && add_widths(scaler)
		    : add_widths(scaler) && add_heights(scaler, scaling->out_width))
		return scaler;
	scaler_destroy(scaler);
	return NULL;
}

void scaler_destroy(struct scaler *scaler)
{
	for (int i = 0; scaler && i < scaler->count; i++) {
		free(scaler->stage[i].rows);
		free(scaler->stage[i].blocks);
	}
	free(scaler);
}

/* For numbers and for vectors of them. Only the low byte is meant. */
#define BETWEEN(a, b, weight) ((a) + ((((b) - (a)) * (weight) + ONE / 2) >> WEIGHT_BITS))

INLINE void blend_bytes(const uint8_t *a, const uint8_t *b, uint16_t weight, uint8_t *restrict out,
			size_t count)
{
	const uint16_t of_a = 2 * (ONE - weight);
	const uint16_t of_b = 2 * weight;

	if (weight == ONE / 2)
		for (size_t x = 0; x < count; x++)
			out[x] = (a[x] + b[x] + 1) >> 1;
	else
		for (size_t x = 0; x < count; x++)
			out[x] = (uint16_t)(a[x] * of_a + b[x] * of_b + ONE) >> 8;
}

/* It fetches the two rows that follow, which then arrive while the other steps work. */
INLINE void blend_rows(const uint8_t *a, const uint8_t *b, uint16_t weight, uint8_t *out,
		       size_t bytes)
{
	const uintptr_t stride = (uintptr_t)b - (uintptr_t)a;
	size_t x = 0;

	for (; x + CACHE_LINE <= bytes; x += CACHE_LINE) {
		__builtin_prefetch((const void *)((uintptr_t)b + x + stride));
		__builtin_prefetch((const void *)((uintptr_t)b + x + 2 * stride));
		blend_bytes(a + x, b + x, weight, out + x, CACHE_LINE);
	}
	blend_bytes(a + x, b + x, weight, out + x, bytes - x);
}

INLINE void blend_columns(const struct stage *stage, const uint8_t *in, uint8_t *restrict out)
{
	const size_t whole = stage->in_bytes >= WINDOW_BYTES ? stage->out_bytes / BLOCK_BYTES : 0;
	const struct column_block *blocks = stage->blocks;

	for (size_t i = 0; i < whole; i++) {
		u16x8 pairs;

		gather_pairs(&pairs, in + blocks[i].window, &blocks[i].indices);
		((u8x8 *)out)[i] = __builtin_convertvector(
			BETWEEN(pairs & 0xff, pairs >> 8, blocks[i].weights), u8x8);
	}
	for (size_t x = whole * BLOCK_BYTES; x < stage->out_bytes; x++) {
		const struct column_block *block = &blocks[x / BLOCK_BYTES];
		const uint8_t *window = in + block->window;
		const uint16_t indices = block->indices[x % BLOCK_BYTES];

		out[x] = BETWEEN(window[indices & 0xff], window[indices >> 8],
				 block->weights[x % BLOCK_BYTES]);
	}
}

INLINE uint32_t load_pixel(const uint8_t *row, size_t x, int channels)
{
	if (channels == 4)
		return ((const unaligned_u32 *)row)[x];
	return channels == 2 ? load_pair(row, x) : row[x];
}

INLINE void store_pixel(uint8_t *row, size_t x, int channels, uint32_t pixel)
{
	if (channels == 4)
		((unaligned_u32 *)row)[x] = pixel;
	else if (channels == 2)
		store_pair(row, x, pixel);
	else
		row[x] = pixel;
}

/* Of each byte by itself, rounded up. */
INLINE uint32_t average(uint32_t a, uint32_t b, int channels)
{
	return channels == 1 ? (a + b + 1) >> 1
			     : (a | b) - ((a ^ b) >> 1 & 0x7f7f7f7fU >> (32 - 8 * channels));
}

INLINE void move_pixels(const struct stage *stage, const uint8_t *in, uint8_t *out, int channels)
{
	const size_t count = stage->out;

	if (stage->kind == STAGE_MIRROR) {
		INDEPENDENT for (size_t x = 0; x < count; x++)
			store_pixel(out, x, channels, load_pixel(in, count - 1 - x, channels));
		return;
	}
	INDEPENDENT for (size_t x = 0; x < count; x++)
		store_pixel(out, x, channels,
			    average(load_pixel(in, 2 * x, channels),
				    load_pixel(in, 2 * x + 1, channels), channels));
}

static void make_row(struct scaler *scaler, int index, int y, uint8_t *out);

static const uint8_t *input_of(struct scaler *scaler, int index, int y)
{
	if (index == 0)
		return scaler->scaling.source_row(scaler->scaling.context, y);

	struct stage *before = &scaler->stage[index - 1];
	uint8_t *row = before->rows + y % 2 * before->out_bytes;

	if (before->held[y % 2] != y)
		make_row(scaler, index - 1, y, row);
	before->held[y % 2] = y;
	return row;
}

INLINE void run_stage(struct scaler *scaler, int index, int y, uint8_t *out)
{
	const struct stage *stage = &scaler->stage[index];

	if (stage->kind == STAGE_HEIGHT) {
		const int position = position_of(stage, y);
		const uint8_t *upper = input_of(scaler, index, position / ONE);
		const uint8_t *lower = input_of(scaler, index, (position + ONE - 1) / ONE);

		blend_rows(upper, lower, position % ONE, out, stage->out_bytes);
		return;
	}

	const uint8_t *in = input_of(scaler, index, y);

	if (stage->kind == STAGE_WIDTH)
		blend_columns(stage, in, out);
	else if (scaler->scaling.channels == 1)
		move_pixels(stage, in, out, 1);
	else if (scaler->scaling.channels == 2)
		move_pixels(stage, in, out, 2);
	else
		move_pixels(stage, in, out, 4);
}

VECTORIZED(make_row, run_stage, (struct scaler * scaler, int index, int y, uint8_t *out),
	   (scaler, index, y, out))

void scaler_start(struct scaler *scaler)
{
	for (int i = 0; i < scaler->count; i++)
		scaler->stage[i].held[0] = scaler->stage[i].held[1] = -1;
}

void scaler_row(struct scaler *scaler, int y, uint8_t *out)
{
	const struct scaling *scaling = &scaler->scaling;

	if (scaler->count > 0)
		make_row(scaler, scaler->count - 1, y, out);
	else
		memcpy(out, input_of(scaler, 0, y), (size_t)scaling->out_width * scaling->channels);
}

static int trace_back(const struct scaler *scaler, int y, int rounding)
{
	for (int i = scaler->count - 1; i >= 0; i--)
		if (scaler->stage[i].kind == STAGE_HEIGHT)
			y = (position_of(&scaler->stage[i], y) + rounding) / ONE;
	return y;
}

int scaler_first_needed(const struct scaler *scaler, int y)
{
	return trace_back(scaler, y, 0);
}

int scaler_last_needed(const struct scaler *scaler, int y)
{
	return trace_back(scaler, y, ONE - 1);
}
