/* Takes a picture along a chain, in strips small enough to stay in cache between the steps. */
#ifndef SHIM_PIXELS_PIPELINE_H
#define SHIM_PIXELS_PIPELINE_H

#include "pixels/surface.h"
#include "v4l2/layout.h"

struct pipeline;

/* For pictures of one width and one colorimetry, resolved. libyuv must be loaded. */
struct pipeline *pipeline_create(int width, const struct colorimetry *colour);
void pipeline_destroy(struct pipeline *pipeline);

/* Sets the shapes of the surfaces to come. Allocates nothing, and is quick if they are the same. */
bool pipeline_set_shapes(struct pipeline *pipeline, enum shape from, enum shape to);

void pipeline_run(struct pipeline *pipeline, const struct surface *from, const struct surface *to);

#endif
