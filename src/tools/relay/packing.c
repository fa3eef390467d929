#include "tools/relay/packing.h"

#include <stdio.h>
#include <string.h>

#include "os/util.h"

static const struct packing packings[] = {
	{ V4L2_PIX_FMT_YUYV, "vc", 0, 1 },     { V4L2_PIX_FMT_YVYU, "vc", 0, 1 },
	{ V4L2_PIX_FMT_UYVY, "cv", 0, 1 },     { V4L2_PIX_FMT_VYUY, "cv", 0, 1 },
	{ V4L2_PIX_FMT_NV12, "v", 1, 1 },      { V4L2_PIX_FMT_NV21, "v", 1, 1 },
	{ V4L2_PIX_FMT_YUV420, "v", 2, 2 },    { V4L2_PIX_FMT_YVU420, "v", 2, 2 },
	{ V4L2_PIX_FMT_GREY, "v", 0, 1 },      { V4L2_PIX_FMT_RGB24, "vvv", 0, 1 },
	{ V4L2_PIX_FMT_BGR24, "vvv", 0, 1 },   { V4L2_PIX_FMT_BGR32, "vvva", 0, 1 },
	{ V4L2_PIX_FMT_XBGR32, "vvva", 0, 1 }, { V4L2_PIX_FMT_ABGR32, "vvva", 0, 1 },
	{ V4L2_PIX_FMT_RGB32, "avvv", 0, 1 },  { V4L2_PIX_FMT_XRGB32, "avvv", 0, 1 },
	{ V4L2_PIX_FMT_ARGB32, "avvv", 0, 1 }, { V4L2_PIX_FMT_MJPEG, "", 0, 1 },
	{ V4L2_PIX_FMT_JPEG, "", 0, 1 },
};

const struct packing *packing_of(uint32_t fourcc)
{
	for (size_t i = 0; i < COUNT_OF(packings); i++)
		if (packings[i].fourcc == fourcc)
			return &packings[i];
	return NULL;
}

bool format_is_jpeg(const struct v4l2_pix_format *format)
{
	return !packing_of(format->pixelformat)->pixel[0];
}

size_t format_row(const struct v4l2_pix_format *format)
{
	return format->width * strlen(packing_of(format->pixelformat)->pixel);
}

static size_t chroma_rows(const struct v4l2_pix_format *format)
{
	return (size_t)format->height / 2 * packing_of(format->pixelformat)->chroma_rows;
}

size_t format_size(const struct v4l2_pix_format *format, size_t stride)
{
	return format->height * stride +
	       chroma_rows(format) * (stride / packing_of(format->pixelformat)->chroma_divisor);
}

static void copy_rows(uint8_t *to, size_t row, const uint8_t *from, size_t stride, size_t count)
{
	for (size_t i = 0; i < count; i++)
		memcpy(to + i * row, from + i * stride, row);
}

void frame_copy(uint8_t *to, const struct frame *frame, const struct v4l2_pix_format *format)
{
	const size_t row = format_row(format);
	const size_t divisor = packing_of(format->pixelformat)->chroma_divisor;

	if (frame->stride == row) {
		memcpy(to, frame->data, frame->size);
		return;
	}
	copy_rows(to, row, frame->data, frame->stride, format->height);
	copy_rows(to + format->height * row, row / divisor,
		  frame->data + format->height * frame->stride, frame->stride / divisor,
		  chroma_rows(format));
}

struct format_name format_name(const struct v4l2_pix_format *format)
{
	struct format_name name;

	for (unsigned i = 0; i < 4; i++) {
		const char letter = (char)(format->pixelformat >> 8 * i & 0x7f);

		name.text[i] = letter ? letter : '?';
	}
	snprintf(name.text + 4, sizeof(name.text) - 4, " %ux%u", format->width, format->height);
	return name;
}

bool formats_agree(const struct v4l2_pix_format *a, const struct v4l2_pix_format *b)
{
	return a->pixelformat == b->pixelformat && a->width == b->width && a->height == b->height;
}
