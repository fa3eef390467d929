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

struct converter;

/*
 * Takes all the memory that it will need. NULL on failure. A NULL `transform` is all zeros. A JPEG
 * layout needs only its fourcc and size. If `from` is ALTERNATE, SEQ_TB or SEQ_BT and `to` has
 * another `field`, the two fields are woven into a frame.
 */
struct converter *converter_create(const struct layout *from, const struct layout *to,
				   const struct transform *transform);

/* Safe in a signal handler. */
void converter_destroy(struct converter *converter);

/*
 * Returns the bytes written to the first plane, or 0 if the frame is damaged or a JPEG outgrows
 * `to->size[0]`. To weave ALTERNATE, `from` points to two images: the top field, then the bottom.
 * The caller has checked that raw images are large enough.
 */
size_t converter_run(struct converter *converter, const struct image *from, const struct image *to);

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
 * Both live as long as the converter, and are NULL for any other source. Between runs the caller
 * may read them, and change the settings. The statistics are those of the last frame.
 */
struct raw_settings *converter_raw_settings(struct converter *converter);
const struct raw_statistics *converter_raw_statistics(const struct converter *converter);

#endif
