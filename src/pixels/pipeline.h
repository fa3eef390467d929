/* Takes a picture along a chain, in strips small enough to stay in cache between the steps. */
#ifndef SHIM_PIXELS_PIPELINE_H
#define SHIM_PIXELS_PIPELINE_H

#include "pixels/chain.h"

struct pipeline;

/*
 * For pictures up to `width` of one resolved colorimetry. libyuv must be loaded.
 * aligned_free() ends it.
 */
struct pipeline *pipeline_create(int width, const struct colorimetry *colour, enum levels levels);

/* Looks for a new chain if the shapes are not those of the last call. False if there is none. */
bool pipeline_run(struct pipeline *pipeline, const struct surface *from, const struct surface *to);

/* Whether the luma goes through unchanged. It is not copied if it is in the target already. */
bool pipeline_keeps_luma(struct pipeline *pipeline, enum shape from, enum shape to);

#endif
