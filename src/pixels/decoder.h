/*
 * Decodes JPEG frames of one size into strips of planar YUV, with the libjpeg that libyuv brings.
 * libyuv's own entry points will not do: they pass corrupt frames as good, may abort on a short
 * one, and allocate for each.
 */
#ifndef SHIM_PIXELS_DECODER_H
#define SHIM_PIXELS_DECODER_H

#include "pixels/surface.h"

struct decoder;

struct decoder_ops {
	struct decoder *(*create)(int width, int height);
	void (*destroy)(struct decoder *decoder);

	/* Each is false if the frame is damaged. A frame may be given up at any point. */
	bool (*start)(struct decoder *decoder, const uint8_t *frame, size_t size);
	bool (*read)(struct decoder *decoder, struct surface *strip);
	bool (*finish)(struct decoder *decoder);
};

/* Loads libjpeg if need be. NULL if it is missing, or if its headers were at build time. */
const struct decoder_ops *decoder_load(void);

#endif
