/* Conversion as the standards define it, a sample at a time in floating point. */
#ifndef TESTS_PIXELS_REFERENCE_H
#define TESTS_PIXELS_REFERENCE_H

#include "frame.h"

struct meaning {
	uint32_t ycbcr_enc; /* 601, 709, BT2020 or SMPTE240M */
	bool full_range;
};

/*
 * The largest error, in levels, of any sample of `to`, taken to mean what `reported` says.
 * Alpha that is not opaque is an error of 255.
 */
double reference_error(const struct frame *from, struct meaning meaning, const struct frame *to,
		       struct colorimetry reported);

#endif
