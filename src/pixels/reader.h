/* Gives the rows of a source in any shape, having decoded, unpacked, demosaiced or woven them. */
#ifndef SHIM_PIXELS_READER_H
#define SHIM_PIXELS_READER_H

#include "pixels/conversion.h"
#include "pixels/pipeline.h"

struct source_reader;

/* Reads the columns of the conversion's crop. Raw Bayer is counted in `tally`. */
struct source_reader *reader_create(const struct conversion *conversion, enum levels levels,
				    struct tally *tally);
void reader_destroy(struct source_reader *reader);

/* Around each band. Each is false if the frame is damaged, which may be given up at any point. */
bool reader_start(struct source_reader *reader, const struct image *images);
bool reader_finish(struct source_reader *reader);

/* Fills `out`, from row `top`. Calls go down the picture, and divide it at multiples of the grain.
 */
bool reader_read(struct source_reader *reader, int top, const struct surface *out);

/* For rows of that shape. It divides STRIP_ROWS. */
int reader_grain(const struct source_reader *reader, enum shape shape);

/* Whether the rows have that shape with no work. Then reader_row() gives them, as feed_row() does.
 */
bool reader_in_place(const struct source_reader *reader, enum shape shape);
const uint8_t *reader_row(struct source_reader *reader, int component, int y);

/* Before the first read: leaves the rows above `top` out of the tally. */
void reader_count_from(struct source_reader *reader, int top);

/* For raw Bayer, instead of reading: only counts. */
void reader_measure(struct source_reader *reader);

#endif
