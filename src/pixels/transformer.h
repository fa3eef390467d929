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

/* After reader_start(). */
void transformer_start(struct transformer *transformer);

/* Fills the target's next rows, which must be all of them if it is upside down or transposed. */
bool transformer_read(struct transformer *transformer, const struct surface *out);

#endif
