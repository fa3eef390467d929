/* Makes a raw sensor's samples look natural: black level, white balance and gamma, as tables. */
#ifndef SHIM_PIXELS_TONE_H
#define SHIM_PIXELS_TONE_H

#include "pixels/pixels.h"

/* The demosaic works in 64ths of a level, so that it rounds only once. */
#define FRACTION_BITS 6

enum primary {
	RED,
	GREEN,
	BLUE,
	PRIMARIES,
};

#define MAX_TABLE_BITS 12
#define DARK_BINS 64

/* Of some of a frame's pixels. */
struct tally {
	uint64_t all[PRIMARIES];
	uint64_t unclipped[PRIMARIES];
	uint32_t samples;
	uint32_t unclipped_samples;
	uint32_t green[RAW_HISTOGRAM_BINS];
	uint32_t dark[DARK_BINS];
};

void tally_add(struct tally *sum, const struct tally *part);

struct tone {
	struct raw_settings settings;
	struct raw_statistics statistics;
	bool has_measured;
	uint32_t darkest;	       /* the estimate of the black level */
	struct raw_settings applied;   /* in the tables, with the black level that was used */
	uint32_t threshold[UINT8_MAX]; /* the linear value above which each level gives way */
	int table_shift;	       /* from a sample to its index */
	uint16_t table[PRIMARIES][1 << MAX_TABLE_BITS];
};

void tone_init(struct tone *tone, int depth);

/* For each frame: start, which updates the tables, then count some pixels, and finish. */
void tone_start(struct tone *tone);
void tone_count(const struct tone *tone, struct tally *tally, const uint32_t pixel[PRIMARIES]);
void tone_finish(struct tone *tone, const struct tally *tally);

/* Makes the next start fill them, whatever the settings. */
void tone_forget_tables(struct tone *tone);

#endif
