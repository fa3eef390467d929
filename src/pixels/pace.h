/* Tells whether a conversion is slow enough to be worth threads, from the times of its frames. */
#ifndef SHIM_PIXELS_PACE_H
#define SHIM_PIXELS_PACE_H

#include "os/util.h"

/* Starts as all zeros. */
struct pace {
	unsigned slow_frames; /* in a row */
	const void *first_target;
	unsigned without_excuse;
};

/* Notes a frame that was written to `target`. True once there is no doubt. */
bool pace_proves_slow(struct pace *pace, const void *target, int64_t nanoseconds);

#endif
