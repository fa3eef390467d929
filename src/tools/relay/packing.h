/* The formats that can be published: enough about each to copy a frame and to draw in grey. */
#ifndef SHIM_TOOLS_RELAY_PACKING_H
#define SHIM_TOOLS_RELAY_PACKING_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/time.h>

#include <linux/videodev2.h>

struct packing {
	uint32_t fourcc;
	char pixel[5];		/* its bytes: 'v'alue, 'c'hroma or 'a'lpha. Empty for JPEG. */
	uint8_t chroma_rows;	/* that follow in planes, for every two rows of the picture */
	uint8_t chroma_divisor; /* how much shorter those rows are */
};

struct frame {
	const uint8_t *data;
	size_t size; /* with tight rows */
	size_t stride;
	int64_t time;
};

/* NULL for any other format. */
const struct packing *packing_of(uint32_t fourcc);

/* The rest take a format that has a packing. */
bool format_is_jpeg(const struct v4l2_pix_format *format);
size_t format_row(const struct v4l2_pix_format *format);
size_t format_size(const struct v4l2_pix_format *format, size_t stride);

/* Leaves out the padding of rows, which v4l2loopback cannot describe. */
void frame_copy(uint8_t *to, const struct frame *frame, const struct v4l2_pix_format *format);

struct format_name {
	char text[32];
};

/* Such as "YUYV 640x480", for any format. */
struct format_name format_name(const struct v4l2_pix_format *format);

bool formats_agree(const struct v4l2_pix_format *a, const struct v4l2_pix_format *b);

#endif
