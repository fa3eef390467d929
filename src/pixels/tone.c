#include "pixels/tone.h"

#include <string.h>

#define FULL_SCALE 65536
#define CLIPPED (FULL_SCALE * 31 / 32)

/* Sensors put black at up to a sixteenth of their range. Anything above that is the scene. */
#define MAX_BLACK (FULL_SCALE / 16)
#define DARKEST_PERCENT 2

/* Below this mean, a colour is mostly noise and the error in the black level. */
#define MIN_MEAN_TO_BALANCE (FULL_SCALE / 1024)
#define MIN_GAIN (RAW_UNIT_GAIN / 8)
#define MAX_GAIN (RAW_UNIT_GAIN * 8)

/* By Newton's method, because the library does not link to libm. */
static double fifth_root(double fraction)
{
	double root = 1;

	for (int i = 0; i < 12; i++)
		root = (4 * root + fraction / (root * root * root * root)) / 5;
	return root;
}

static double srgb_to_linear(double level)
{
	const double base = (level + 0.055) / 1.055;

	return level <= 0.04045 ? level / 12.92 : base * base * fifth_root(base * base);
}

void tone_init(struct tone *tone, int depth)
{
	memset(tone, 0, sizeof(*tone));
	tone->settings = RAW_SETTINGS_DEFAULT;
	tone->darkest = MAX_BLACK;
	tone->table_shift = 16 - LESSER(depth, MAX_TABLE_BITS);
	for (int level = 0; level < UINT8_MAX; level++)
		tone->threshold[level] =
			(uint32_t)(srgb_to_linear((level + 0.5) / 255) * FULL_SCALE);
}

/* `gain` over `unit` is the colour's share of the white balance. */
static void fill_table(struct tone *tone, enum primary colour, uint32_t gain, uint32_t unit)
{
	const uint32_t black = tone->applied.black_level;
	const uint32_t entries = FULL_SCALE >> tone->table_shift;
	const uint32_t white = (entries - 1) << tone->table_shift;
	const double scale = (double)FULL_SCALE * gain / unit / (white - black);
	uint16_t level = 0;

	for (uint32_t i = 0; i < entries; i++) {
		const double linear = ((double)(i << tone->table_shift) - black) * scale;

		while (level < UINT8_MAX && linear > tone->threshold[level])
			level++;
		tone->table[colour][i] = level << FRACTION_BITS;
	}
}

static uint32_t usable_gain(uint64_t gain)
{
	return GREATER(LESSER(gain, MAX_GAIN), MIN_GAIN);
}

static int32_t black_level(const struct tone *tone)
{
	const int32_t set = tone->settings.black_level;

	return set < 0 ? (int32_t)tone->darkest : LESSER(set, FULL_SCALE / 2);
}

void tone_start(struct tone *tone)
{
	const struct raw_settings *settings = &tone->settings;
	const int32_t black = black_level(tone);
	const uint32_t red = usable_gain(settings->red_gain);
	const uint32_t blue = usable_gain(settings->blue_gain);
	/* No colour is turned down, or what the sensor has clipped would not stay white. */
	const uint32_t unit = LESSER(LESSER(red, blue), RAW_UNIT_GAIN);

	if (black == tone->applied.black_level && red == tone->applied.red_gain &&
	    blue == tone->applied.blue_gain)
		return;
	tone->applied = (struct raw_settings){ black, .red_gain = red, .blue_gain = blue };
	fill_table(tone, RED, red, unit);
	fill_table(tone, GREEN, RAW_UNIT_GAIN, unit);
	fill_table(tone, BLUE, blue, unit);
}

void tone_forget_tables(struct tone *tone)
{
	tone->applied.red_gain = 0;
}

static uint32_t above(uint32_t black, uint32_t sample)
{
	return sample > black ? (sample - black) * FULL_SCALE / (FULL_SCALE - black) : 0;
}

void tone_count(const struct tone *tone, struct tally *tally, const uint32_t pixel[PRIMARIES])
{
	const uint32_t least = LESSER(LESSER(pixel[RED], pixel[BLUE]), pixel[GREEN]);
	const bool clipped = GREATER(GREATER(pixel[RED], pixel[BLUE]), pixel[GREEN]) >= CLIPPED;

	for (int i = 0; i < PRIMARIES; i++) {
		tally->all[i] += pixel[i];
		tally->unclipped[i] += clipped ? 0 : pixel[i];
	}
	tally->samples++;
	tally->unclipped_samples += !clipped;
	tally->green[above(tone->applied.black_level, pixel[GREEN]) /
		     (FULL_SCALE / RAW_HISTOGRAM_BINS)]++;
	if (least < MAX_BLACK)
		tally->dark[least / (MAX_BLACK / DARK_BINS)]++;
}

void tally_add(struct tally *sum, const struct tally *part)
{
	for (int i = 0; i < PRIMARIES; i++) {
		sum->all[i] += part->all[i];
		sum->unclipped[i] += part->unclipped[i];
	}
	sum->samples += part->samples;
	sum->unclipped_samples += part->unclipped_samples;
	for (int i = 0; i < RAW_HISTOGRAM_BINS; i++)
		sum->green[i] += part->green[i];
	for (int i = 0; i < DARK_BINS; i++)
		sum->dark[i] += part->dark[i];
}

/* The black level does not depend on the scene, so the darkest ever seen is the best guess. */
static void estimate_black(struct tone *tone, const struct tally *tally)
{
	uint64_t darker = 0;

	for (uint32_t bin = 0; bin < DARK_BINS; bin++) {
		darker += tally->dark[bin];
		if (darker * 100 > (uint64_t)tally->samples * DARKEST_PERCENT)
			tone->darkest = LESSER(tone->darkest, bin * (MAX_BLACK / DARK_BINS));
	}
}

/* After the first frame it goes a quarter of the way, so that a passing object does not flash. */
static void approach(const struct tone *tone, uint32_t *gain, uint32_t green, uint32_t own)
{
	const uint32_t goal = usable_gain((uint64_t)green * RAW_UNIT_GAIN / GREATER(own, 1));
	const uint32_t sum = 3 * usable_gain(*gain) + goal;

	*gain = tone->has_measured ? (sum + (goal > *gain ? 3 : 0)) / 4 : goal;
}

/* Takes the scene to be grey on average. */
static void balance_white(struct tone *tone, const struct tally *tally)
{
	uint32_t mean[PRIMARIES];

	for (int i = 0; i < PRIMARIES; i++)
		mean[i] = above(black_level(tone),
				tally->unclipped[i] / GREATER(tally->unclipped_samples, 1));
	if (mean[GREEN] < MIN_MEAN_TO_BALANCE)
		return;
	approach(tone, &tone->settings.red_gain, mean[GREEN], mean[RED]);
	approach(tone, &tone->settings.blue_gain, mean[GREEN], mean[BLUE]);
}

void tone_finish(struct tone *tone, const struct tally *tally)
{
	const uint32_t samples = GREATER(tally->samples, 1);

	tone->statistics = (struct raw_statistics){
		.samples = tally->samples,
		.red = above(tone->applied.black_level, tally->all[RED] / samples),
		.green = above(tone->applied.black_level, tally->all[GREEN] / samples),
		.blue = above(tone->applied.black_level, tally->all[BLUE] / samples),
	};
	memcpy(tone->statistics.histogram, tally->green, sizeof(tally->green));
	estimate_black(tone, tally);
	if (tone->settings.auto_white_balance)
		balance_white(tone, tally);
	tone->has_measured = true;
}
