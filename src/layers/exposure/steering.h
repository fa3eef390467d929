/* Works out the exposure and gain that bring a linear picture to mid-grey. Knows no device. */
#ifndef SHIM_LAYERS_EXPOSURE_STEERING_H
#define SHIM_LAYERS_EXPOSURE_STEERING_H

#include "os/util.h"

#define GAIN_LAWS 3

/* A control. One that must stay has its value for both limits. */
struct knob {
	int32_t value;
	int32_t least;
	int32_t most;
};

/* Starts as zeros. */
struct steering {
	bool settled;
	/* The latest step, from which to learn what the gain's numbers mean. */
	double expected_level; /* had the gain stayed; 0 if there is nothing to learn */
	int32_t gain_from;
	int32_t gain_to;
	bool law_known;
	double law_error[GAIN_LAWS];
};

/* `level` is the mean of a frame taken with these values, from 0 to 1. Changes the values. */
void steer(struct steering *steering, double level, struct knob *exposure, struct knob *gain,
	   int32_t gain_limit);

#endif
