/* Rewrites a raw frame as Y4M, PPM or PGM. Samples are moved, never converted. */
#ifndef SHIM_TRACE_PICTURE_H
#define SHIM_TRACE_PICTURE_H

#include "v4l2/layout.h"

struct frame_format {
	struct layout layout;
	uint32_t stride; /* of the first plane, even if the layout is opaque */
};

struct recipe;

struct picture {
	const struct recipe *recipe;
	const char *extension;
	size_t size; /* of the file */
	uint32_t width;
	uint32_t height;
	struct component component[MAX_COMPONENTS];
	char header[96];
};

/* False if the format has no rows. One with no recipe is shown as its bytes, in grey. */
bool picture_plan(struct picture *picture, const struct frame_format *format);

/* Fills `file` with picture->size bytes. Samples that `image` lacks are 0. */
void picture_write(const struct picture *picture, const struct image *image, uint8_t *file);

#endif
