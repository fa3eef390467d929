/* Pixel formats, and where each sample of a frame lies. */
#ifndef SIM_LAYOUT_H
#define SIM_LAYOUT_H

#include <sys/time.h>
#include <time.h>

#include <linux/videodev2.h>

#include "spec.h"

#define MAX_PLANES 3

enum coding {
	CODING_YUV,
	CODING_RGB,
	CODING_RGB565,
	CODING_BAYER,
	CODING_JPEG,
	CODING_STREAM,
};

struct pixel_format {
	uint32_t fourcc;
	enum coding coding;
	/* For each colour plane, the samples that repeat along a row, one letter a byte. */
	const char *samples[MAX_PLANES];
	uint8_t across; /* pixels that share a chroma sample */
	uint8_t down;
	bool separate; /* each colour plane has a memory plane of its own */
};

/* Ends with an empty entry. */
extern const struct pixel_format pixel_formats[];

const struct pixel_format *pixel_format_find(uint32_t fourcc);

struct colour_plane {
	uint32_t memory_plane;
	uint32_t start; /* from the data offset */
	uint32_t stride;
	uint32_t groups; /* repeats of the samples in a row */
	uint32_t group_width;
	uint32_t rows;
};

struct layout {
	const struct pixel_format *format;
	uint32_t width;
	uint32_t height;
	uint32_t colour_planes;
	struct colour_plane colour[MAX_PLANES];
	uint32_t memory_planes;
	uint32_t payload[MAX_PLANES]; /* sizeimage, less the room for a data offset */
	uint32_t headroom;
};

/* `stride` is the program's wish for the first plane, or 0. */
struct layout layout_make(const struct spec *spec, const struct pixel_format *format,
			  uint32_t width, uint32_t height, uint32_t stride);

static inline uint32_t layout_size(const struct layout *layout, uint32_t plane)
{
	return layout->payload[plane] + layout->headroom;
}

#endif
