/* Takes a picture along a chain, in strips small enough to stay in cache between the steps. */
#ifndef SHIM_PIXELS_PIPELINE_H
#define SHIM_PIXELS_PIPELINE_H

#include "pixels/surface.h"
#include "v4l2/layout.h"

struct pipeline;

/* For pictures of one width and colorimetry, resolved. libyuv must be loaded. free() ends it. */
struct pipeline *pipeline_create(int width, const struct colorimetry *colour);

/* Looks for a new chain if the shapes are not those of the last call. False if there is none. */
bool pipeline_run(struct pipeline *pipeline, const struct surface *from, const struct surface *to);

#endif
