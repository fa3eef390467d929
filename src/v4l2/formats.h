/* The raw pixel formats whose layout the library knows. Any other is carried as opaque bytes. */
#ifndef SHIM_V4L2_FORMATS_H
#define SHIM_V4L2_FORMATS_H

#include "os/util.h"
#include "v4l2/videodev.h"

#define MAX_COMPONENTS 3

enum packing_kind {
	PACKING_COMMON, /* one of the usual formats, which need no description */
	PACKING_GREY,
	PACKING_YUV,
	PACKING_RGB,
	PACKING_BAYER,
};

/* Where the channels lie in the word that holds a pixel: Y, U and V, or R, G and B, or just one. */
struct sample_packing {
	uint8_t kind;
	bool big_endian;
	uint8_t depth[3];
	uint8_t shift[3];
	uint8_t red_site; /* in a Bayer square: 1 for the right column, plus 2 for the lower row */
};

struct pixel_format {
	uint32_t fourcc;
	uint32_t twin;	    /* the same pixels with the other number of memory planes, or 0 */
	uint8_t planes;	    /* in memory, each with a buffer of its own */
	uint8_t components; /* 1: packed; 2: luma and interleaved chroma; 3: fully planar */
	uint8_t bits;	    /* for each pixel of the first component; 10, 12 or 14 if MIPI-packed */
	uint8_t h_sub;	    /* pixels to a chroma sample or a MIPI group, across and down */
	uint8_t v_sub;
	struct sample_packing packing;
	char description[32]; /* as ENUM_FMT gives it; empty if the library never lists it */
};

#ifndef V4L2_PIX_FMT_YUV444M
#define V4L2_PIX_FMT_YVU422M v4l2_fourcc('Y', 'M', '6', '1')
#define V4L2_PIX_FMT_YUV444M v4l2_fourcc('Y', 'M', '2', '4')
#define V4L2_PIX_FMT_YVU444M v4l2_fourcc('Y', 'M', '4', '2')
#endif

/* NULL for a format that is not in the table. */
const struct pixel_format *format_find(uint32_t fourcc);

/* Whether the format has several memory planes, even if it is not in the table. */
bool format_is_scattered(uint32_t fourcc);

bool format_is_jpeg(uint32_t fourcc);
bool format_is_bayer(uint32_t fourcc);

#endif
