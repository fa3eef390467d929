/* A conversion that is done twice, with some options and with none, to compare the results. */
#ifndef TESTS_PIXELS_TRIAL_H
#define TESTS_PIXELS_TRIAL_H

#include "frame.h"

#define F(name) V4L2_PIX_FMT_##name

struct trial_plan {
	uint32_t source;
	uint32_t target;
	struct form from;
	struct form to;
	struct transform transform;
};

struct trial {
	struct trial_plan plan;
	struct converter_options options;
	int images;
	struct frame from[2];
	struct image source[2]; /* of those, as `converter` is to see them */
	struct frame to;
	struct frame expected;
	struct converter *converter;
	struct converter *plain;
	uint64_t seed;
};

/* Any formats, sizes, fields and transform. */
struct trial_plan trial_random_plan(uint64_t *seed);

/* Progressive, and not turned. */
struct trial_plan trial_simple_plan(uint32_t source, uint32_t target, uint32_t width,
				    uint32_t height);

void trial_begin(struct trial *trial, const struct trial_plan *plan,
		 struct converter_options options);
void trial_end(struct trial *trial);

/* Draws a new source, and starts on it. */
void trial_start(struct trial *trial);

/* Finishes, and tells whether the size, the bytes, the statistics and the balance all agree. */
bool trial_agrees(struct trial *trial);

/* Both of those, failing the test if not. */
void trial_check_frame(struct trial *trial);

/* Valid until the next call. */
const char *trial_name(const struct trial *trial);

#endif
