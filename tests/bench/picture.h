/* The ways to convert a picture that `worker picture` compares. */
#ifndef BENCH_PICTURE_H
#define BENCH_PICTURE_H

#include "pixels/pixels.h"

/* Both have tight rows, in one memory plane. */
struct conversion {
	struct layout from;
	struct layout to;
	struct transform transform;
};

/* Each sets up what it needs at the first call. */
typedef void picture_side(const struct conversion *conversion, uint8_t *in, uint8_t *out);

picture_side with_libyuv, with_swscale, with_libv4l, with_libjpeg;

#endif
