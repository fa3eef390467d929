/*
 * Crops, scales, flips and rotates what a reader gives, and converts it, a strip at a time:
 * reader, ring of source rows, a scaler for each component, strip, transposition, pipeline.
 */
#ifndef SHIM_PIXELS_TRANSFORMER_H
#define SHIM_PIXELS_TRANSFORMER_H

#include "pixels/placement.h"
#include "pixels/reader.h"

struct transformer;

/* The reader keeps its levels, and starts at the crop's left. `levels` are the target's. */
struct transformer *transformer_create(struct source_reader *reader, const struct layout *from,
				       const struct placement *placement, enum shape to,
				       enum levels levels);
void transformer_destroy(struct transformer *transformer);

/* How many of the target's rows it makes at a time, or of its columns if it is transposed. */
int transformer_step(const struct placement *placement);

/* After reader_start(): prepares for `count` of those from `first`, a multiple of the step. */
void transformer_start(struct transformer *transformer, int first, int count);

/* Fills the next of them, which must be all if the target is upside down or transposed. */
bool transformer_read(struct transformer *transformer, const struct surface *out);

#endif
