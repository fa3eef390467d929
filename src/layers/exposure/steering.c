#include "layers/exposure/steering.h"

#define MID_GREY 0.18

/* It starts to steer at the larger error and stops at the smaller, so that noise moves nothing. */
#define START_ERROR 1.2
#define STOP_ERROR 1.05

/* A very dark or burnt-out frame says little about how far there is to go. */
#define LARGEST_STEP 8.0
#define DARKEST_TELLING 0.002
#define BRIGHTEST_TELLING 0.6

/*
 * V4L2 leaves the unit of gain to the sensor, and three laws cover nearly all. Each gives the
 * factor between two values of a control that ends at `limit`.
 */
typedef double gain_law(int32_t from, int32_t to, int32_t limit);

/* OmniVision's and Aptina's. Where the values start at 0, they count sixteenths. */
static double proportional(int32_t from, int32_t to, int32_t limit)
{
	const double unit = limit >= 64 ? 16 : 1;

	return GREATER(to, unit) / GREATER(from, unit);
}

/* Sony's for phones: N / (N - value). */
static double reciprocal(int32_t from, int32_t to, int32_t limit)
{
	double pole = 1;

	while (pole <= limit)
		pole *= 2;
	return (pole - from) / (pole - to);
}

/* Sony's for surveillance: steps of 0.3 dB. */
static double logarithmic(int32_t from, int32_t to, int32_t limit)
{
	double factor = 1;
	double base = to > from ? 1.0351 : 1 / 1.0351;

	(void)limit;
	for (int64_t steps = LESSER((int64_t)GREATER(from, to) - LESSER(from, to), 1000); steps;
	     steps /= 2) {
		factor *= steps % 2 ? base : 1;
		base *= base;
	}
	return factor;
}

static gain_law *const laws[GAIN_LAWS] = { proportional, reciprocal, logarithmic };

static double error_of(double ratio)
{
	return ratio > 1 ? ratio : 1 / ratio;
}

/* Older steps count for less, so that a scene that changed during one is soon forgotten. */
static void learn(struct steering *steering, double level, int32_t limit)
{
	if (steering->expected_level < DARKEST_TELLING || level < DARKEST_TELLING ||
	    level > BRIGHTEST_TELLING)
		return;
	for (size_t i = 0; i < GAIN_LAWS; i++) {
		const double foreseen = laws[i](steering->gain_from, steering->gain_to, limit);

		steering->law_error[i] =
			steering->law_error[i] / 2 +
			LESSER(error_of(steering->expected_level * foreseen / level), LARGEST_STEP);
	}
	steering->law_known = true;
}

/* The value that comes nearest to the factor. */
static int32_t solve(gain_law *law, const struct knob *gain, int32_t limit, double factor)
{
	int32_t low = factor > 1 ? gain->value : gain->least;
	int32_t high = factor > 1 ? gain->most : gain->value;

	while ((int64_t)high - low > 1) {
		const int32_t middle = (int32_t)(((int64_t)low + high) / 2);

		*(law(gain->value, middle, limit) < factor ? &low : &high) = middle;
	}
	return error_of(law(gain->value, low, limit) / factor) <=
			       error_of(law(gain->value, high, limit) / factor)
		       ? low
		       : high;
}

/* Until a step has shown the law, take the shortest: falling short costs time, not a flash. */
static double turn_gain(const struct steering *steering, struct knob *gain, int32_t limit,
			double factor)
{
	size_t best = 0;
	double least_cost = 0;

	for (size_t i = 0; i < GAIN_LAWS; i++) {
		const double move = (double)solve(laws[i], gain, limit, factor) - gain->value;
		const double cost = steering->law_known ? steering->law_error[i] : move * move;

		if (!i || cost < least_cost) {
			best = i;
			least_cost = cost;
		}
	}

	const int32_t from = gain->value;

	gain->value = solve(laws[best], gain, limit, factor);
	return laws[best](from, gain->value, limit);
}

/* Returns the factor that it has achieved, as turn_gain() does. */
static double turn_exposure(struct knob *exposure, double factor)
{
	const double from = GREATER(exposure->value, 1);

	exposure->value =
		(int32_t)GREATER(LESSER(from * factor + 0.5, exposure->most), exposure->least);
	return GREATER(exposure->value, 1) / from;
}

/* Gain adds noise, so it is the last to rise and the first to fall. */
void steer(struct steering *steering, double level, struct knob *exposure, struct knob *gain,
	   int32_t gain_limit)
{
	double factor = LESSER(MID_GREY / GREATER(level, DARKEST_TELLING), LARGEST_STEP);
	double exposed = 1;

	learn(steering, level, gain_limit);
	steering->expected_level = 0;
	steering->settled = error_of(factor) < (steering->settled ? START_ERROR : STOP_ERROR);
	if (steering->settled)
		return;
	steering->gain_from = gain->value;
	if (factor > 1) {
		exposed = turn_exposure(exposure, factor);
		if (exposure->value == exposure->most && factor > exposed)
			turn_gain(steering, gain, gain_limit, factor / exposed);
	} else {
		factor /= turn_gain(steering, gain, gain_limit, factor);
		if (gain->value == gain->least && factor < 1)
			exposed = turn_exposure(exposure, factor);
	}
	steering->gain_to = gain->value;
	if (steering->gain_to != steering->gain_from && level <= BRIGHTEST_TELLING)
		steering->expected_level = level * exposed;
}
