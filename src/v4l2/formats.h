/* The raw pixel formats whose layout the library knows. Any other is carried as opaque bytes. */
#ifndef SHIM_V4L2_FORMATS_H
#define SHIM_V4L2_FORMATS_H

#include "os/util.h"
#include "v4l2/videodev.h"

#define MAX_COMPONENTS 3

struct pixel_format {
	uint32_t fourcc;
	uint32_t twin;	    /* the same pixels with the other number of memory planes, or 0 */
	uint8_t planes;	    /* in memory, each with a buffer of its own */
	uint8_t components; /* 1: packed; 2: luma and interleaved chroma; 3: fully planar */
	uint8_t bytes;	    /* for each pixel of the first component */
	uint8_t h_sub;	    /* pixels to a chroma sample, across and down */
	uint8_t v_sub;
	char description[32]; /* as ENUM_FMT gives it; empty if the library never lists it */
};

/* NULL for a format that is not in the table. */
const struct pixel_format *format_find(uint32_t fourcc);

/* Whether the format has several memory planes, even if it is not in the table. */
bool format_is_scattered(uint32_t fourcc);

bool format_is_jpeg(uint32_t fourcc);

#endif
