/* What a converter does to each frame. All of its threads share this, and none changes it. */
#ifndef SHIM_PIXELS_CONVERSION_H
#define SHIM_PIXELS_CONVERSION_H

#include "pixels/placement.h"
#include "pixels/shapes.h"
#include "pixels/tone.h"

struct conversion {
	struct layout from;
	struct layout to;
	const struct raw_format *source; /* NULL for JPEG */
	const struct raw_format *target; /* likewise */
	struct placement placement;
	bool weave; /* for ALTERNATE and SEQ */
	bool uncached;
	const struct tone *tone; /* for raw Bayer */
};

#endif
