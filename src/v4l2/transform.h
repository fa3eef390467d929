/* What is done to a picture besides changing its format and its size. */
#ifndef SHIM_V4L2_TRANSFORM_H
#define SHIM_V4L2_TRANSFORM_H

#include <stdbool.h>

#define LARGEST_SIDE 8192U /* of a scaled picture */

/* What to do if the two sizes have different proportions. */
enum scale_mode {
	SCALE_CROP,
	SCALE_FIT, /* between black borders */
	SCALE_STRETCH,
};

/* The source is flipped, then rotated, and then scaled to the target's size. */
struct transform {
	enum scale_mode scale;
	bool hflip;
	bool vflip;
	unsigned rotation; /* clockwise: 0, 90, 180 or 270 */
};

static inline bool transform_turns(const struct transform *transform)
{
	return transform->hflip || transform->vflip || transform->rotation;
}

#endif
