/* Frame sizes for a driver that lists none, from what its TRY_FMT accepts. */
#ifndef SHIM_LAYERS_DEFAULTS_SIZES_H
#define SHIM_LAYERS_DEFAULTS_SIZES_H

#include "stack/layer.h"

/*
 * Answers ENUM_FRAMESIZES: a range if the driver scales freely, and otherwise the current size
 * followed by the others that it takes, if any.
 */
int tried_sizes(struct layer *driver, const struct v4l2_format *current,
		struct v4l2_frmsizeenum *size);

#endif
