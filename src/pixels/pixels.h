/* Conversion between pixel formats, sizes and orientations. Libraries are loaded on first use. */
#ifndef SHIM_PIXELS_PIXELS_H
#define SHIM_PIXELS_PIXELS_H

#include "v4l2/layout.h"

/* The raw formats that can be produced, in the order to offer them. 0 past the last. */
uint32_t pixels_target(size_t index);

/*
 * How poor a source `from` is for `to`: the lowest cost keeps the most detail for the least work.
 * `to` is one of those targets, or MJPEG or JPEG. Negative if it is not, or if `from` is no source.
 * A format with several memory planes counts as its twin. Loads nothing.
 */
int pixels_cost(uint32_t from, uint32_t to);

/*
 * False if a library is missing that `fourcc` needs, as a source or as a target. The first call
 * loads it: hold no lock.
 */
bool pixels_available(uint32_t fourcc);

/* The colours of `from` once converted to `to`, as they must be reported. */
struct colorimetry pixels_colour(const struct layout *from, uint32_t to);

/* The `sizeimage` to give a JPEG target. */
uint32_t pixels_jpeg_size(uint32_t width, uint32_t height);

/* No two calls on one converter may overlap, but any thread may make them. */
struct converter;

struct converter_options {
	/* Counts the caller, so 1 makes none. 0: up to four, once frames prove to be slow. */
	unsigned threads;
	/* Every load from the source goes to main memory, so each byte is fetched only once. */
	bool uncached;
};

/*
 * Takes all the memory that one thread will need. NULL on failure. A NULL `transform` is all zeros,
 * and NULL `options` are one thread and a cached source. A JPEG layout needs only its fourcc and
 * size. If `from` is ALTERNATE, SEQ_TB or SEQ_BT and `to` has another `field`, the two fields are
 * woven into a frame.
 */
struct converter *converter_create(const struct layout *from, const struct layout *to,
				   const struct transform *transform,
				   const struct converter_options *options);

/* Ends its threads, and gives up a frame in progress. Safe in a signal handler. */
void converter_destroy(struct converter *converter);

/*
 * Sets the threads going, if there are any, and touches no pixel. It may make threads and allocate
 * for them, so it must not overlap a fork(). Both frames' memory is in use until the finish. To
 * weave ALTERNATE, `from` points to two images: the top field, then the bottom. The caller has
 * checked that raw images are large enough.
 */
void converter_start(struct converter *converter, const struct image *from, const struct image *to);

/*
 * Does what is left of the frame, and waits for the rest. Returns the bytes written to the first
 * plane, or 0 if the frame is damaged or a JPEG outgrows `to->size[0]`.
 */
size_t converter_finish(struct converter *converter);

/* Starts and finishes. */
size_t converter_run(struct converter *converter, const struct image *from, const struct image *to);

/* Whether a frame that is started makes progress by itself. */
bool converter_has_threads(const struct converter *converter);

/* Ends the threads until the next start. No frame may be in progress. */
void converter_rest(struct converter *converter);

/* For the child of fork(). A frame that was in progress may be finished, but as a damaged one. */
void converter_forked(struct converter *converter);

/* The rest is for Bayer in V4L2_COLORSPACE_RAW. Levels are linear, in 65536ths of full scale. */
#define RAW_UNIT_GAIN 256
#define RAW_HISTOGRAM_BINS 64

struct raw_settings {
	int32_t black_level; /* negative: estimate it from the darkest samples seen */
	bool auto_white_balance;
	uint32_t red_gain; /* relative to green, in 256ths; automatic balance updates them */
	uint32_t blue_gain;
};

#define RAW_SETTINGS_DEFAULT ((struct raw_settings){ -1, true, RAW_UNIT_GAIN, RAW_UNIT_GAIN })

/* Of a sample of the pixels, less the black level and before white balance and gamma. */
struct raw_statistics {
	uint32_t samples;
	uint32_t red; /* means */
	uint32_t green;
	uint32_t blue;
	uint32_t histogram[RAW_HISTOGRAM_BINS]; /* of green; adds up to `samples` */
};

/*
 * Both live as long as the converter, and are NULL for any other source. While no frame is in
 * progress the caller may read them, and change the settings. The statistics are those of the last
 * frame.
 */
struct raw_settings *converter_raw_settings(struct converter *converter);
const struct raw_statistics *converter_raw_statistics(const struct converter *converter);

#endif
