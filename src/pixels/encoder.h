/* Encodes strips of I420, with JFIF's colours, into JPEG frames of one size. */
#ifndef SHIM_PIXELS_ENCODER_H
#define SHIM_PIXELS_ENCODER_H

#include "pixels/surface.h"

struct encoder;

struct encoder_ops {
	struct encoder *(*create)(int width, int height);
	void (*destroy)(struct encoder *encoder);

	/* Each is false or 0 if the frame outgrows `size`. A frame may be given up at any point. */
	bool (*start)(struct encoder *encoder, uint8_t *frame, size_t size);
	/* The next rows, from surface_allocate(): a multiple of STRIP_ROWS, or all that are left.
	 */
	bool (*write)(struct encoder *encoder, const struct surface *rows);
	size_t (*finish)(struct encoder *encoder);
};

/* Loads libjpeg if need be. NULL if it is missing, or if its headers were at build time. */
const struct encoder_ops *encoder_load(void);

#endif
