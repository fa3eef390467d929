/* Gives the rows of a source in any shape, having decoded, unpacked, demosaiced or woven them. */
#ifndef SHIM_PIXELS_READER_H
#define SHIM_PIXELS_READER_H

#include "pixels/pipeline.h"
#include "pixels/tone.h"

struct source_reader;

/*
 * Reads columns from `left`, which is even. `weave` is for ALTERNATE and SEQ, and `tone` for raw
 * Bayer. The libraries must be loaded.
 */
struct source_reader *reader_create(const struct layout *from, bool weave, struct tone *tone,
				    int left, enum levels levels);
void reader_destroy(struct source_reader *reader);

/* Each is false if the frame is damaged. A frame may be given up at any point. */
bool reader_start(struct source_reader *reader, const struct image *images);
bool reader_finish(struct source_reader *reader);

/* Fills `out`, from row `top`. Calls go down the picture, and divide it at multiples of STRIP_ROWS.
 */
bool reader_read(struct source_reader *reader, int top, const struct surface *out);

/* Whether the whole picture can be had in that shape with no work, as `picture`. */
bool reader_in_place(const struct source_reader *reader, enum shape shape, struct surface *picture);

#endif
