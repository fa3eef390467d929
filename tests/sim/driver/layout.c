#include "layout.h"

#include <string.h>

enum {
	STREAM_PIECE = 32768,
	JPEG_HEADERS = 1024,
};

const struct pixel_format pixel_formats[] = {
	{ V4L2_PIX_FMT_YUYV, CODING_YUV, { "YUYV" }, 2, 1, false },
	{ V4L2_PIX_FMT_UYVY, CODING_YUV, { "UYVY" }, 2, 1, false },
	{ V4L2_PIX_FMT_YUV422P, CODING_YUV, { "Y", "U", "V" }, 2, 1, false },
	{ V4L2_PIX_FMT_YUV420, CODING_YUV, { "Y", "U", "V" }, 2, 2, false },
	{ V4L2_PIX_FMT_YVU420, CODING_YUV, { "Y", "V", "U" }, 2, 2, false },
	{ V4L2_PIX_FMT_NV12, CODING_YUV, { "Y", "UV" }, 2, 2, false },
	{ V4L2_PIX_FMT_NV21, CODING_YUV, { "Y", "VU" }, 2, 2, false },
	{ V4L2_PIX_FMT_NV16, CODING_YUV, { "Y", "UV" }, 2, 1, false },
	{ V4L2_PIX_FMT_NV61, CODING_YUV, { "Y", "VU" }, 2, 1, false },
	{ V4L2_PIX_FMT_NV24, CODING_YUV, { "Y", "UV" }, 1, 1, false },
	{ V4L2_PIX_FMT_GREY, CODING_YUV, { "Y" }, 1, 1, false },
	{ V4L2_PIX_FMT_RGB565, CODING_RGB565, { "LH" }, 1, 1, false },
	{ V4L2_PIX_FMT_RGB24, CODING_RGB, { "RGB" }, 1, 1, false },
	{ V4L2_PIX_FMT_BGR24, CODING_RGB, { "BGR" }, 1, 1, false },
	{ V4L2_PIX_FMT_RGB32, CODING_RGB, { "ARGB" }, 1, 1, false },
	{ V4L2_PIX_FMT_BGR32, CODING_RGB, { "BGRA" }, 1, 1, false },
	{ V4L2_PIX_FMT_XRGB32, CODING_RGB, { "ARGB" }, 1, 1, false },
	{ V4L2_PIX_FMT_XBGR32, CODING_RGB, { "BGRA" }, 1, 1, false },
	{ V4L2_PIX_FMT_ARGB32, CODING_RGB, { "ARGB" }, 1, 1, false },
	{ V4L2_PIX_FMT_ABGR32, CODING_RGB, { "BGRA" }, 1, 1, false },
	{ V4L2_PIX_FMT_RGBA32, CODING_RGB, { "RGBA" }, 1, 1, false },
	{ V4L2_PIX_FMT_RGBX32, CODING_RGB, { "RGBA" }, 1, 1, false },
	{ V4L2_PIX_FMT_BGRA32, CODING_RGB, { "ABGR" }, 1, 1, false },
	{ V4L2_PIX_FMT_BGRX32, CODING_RGB, { "ABGR" }, 1, 1, false },
	{ V4L2_PIX_FMT_NV12M, CODING_YUV, { "Y", "UV" }, 2, 2, true },
	{ V4L2_PIX_FMT_NV21M, CODING_YUV, { "Y", "VU" }, 2, 2, true },
	{ V4L2_PIX_FMT_NV16M, CODING_YUV, { "Y", "UV" }, 2, 1, true },
	{ V4L2_PIX_FMT_NV61M, CODING_YUV, { "Y", "VU" }, 2, 1, true },
	{ V4L2_PIX_FMT_YUV420M, CODING_YUV, { "Y", "U", "V" }, 2, 2, true },
	{ V4L2_PIX_FMT_YVU420M, CODING_YUV, { "Y", "V", "U" }, 2, 2, true },
	{ V4L2_PIX_FMT_YUV422M, CODING_YUV, { "Y", "U", "V" }, 2, 1, true },
	{ V4L2_PIX_FMT_YUV444M, CODING_YUV, { "Y", "U", "V" }, 1, 1, true },
	{ V4L2_PIX_FMT_SBGGR8, CODING_BAYER, { "H" }, 1, 1, false },
	{ V4L2_PIX_FMT_SGBRG8, CODING_BAYER, { "H" }, 1, 1, false },
	{ V4L2_PIX_FMT_SGRBG8, CODING_BAYER, { "H" }, 1, 1, false },
	{ V4L2_PIX_FMT_SRGGB8, CODING_BAYER, { "H" }, 1, 1, false },
	{ V4L2_PIX_FMT_SBGGR10, CODING_BAYER, { "LH" }, 1, 1, false },
	{ V4L2_PIX_FMT_SGBRG10, CODING_BAYER, { "LH" }, 1, 1, false },
	{ V4L2_PIX_FMT_SGRBG10, CODING_BAYER, { "LH" }, 1, 1, false },
	{ V4L2_PIX_FMT_SRGGB10, CODING_BAYER, { "LH" }, 1, 1, false },
	{ V4L2_PIX_FMT_SBGGR10P, CODING_BAYER, { "HHHHL" }, 4, 1, false },
	{ V4L2_PIX_FMT_SGBRG10P, CODING_BAYER, { "HHHHL" }, 4, 1, false },
	{ V4L2_PIX_FMT_SGRBG10P, CODING_BAYER, { "HHHHL" }, 4, 1, false },
	{ V4L2_PIX_FMT_SRGGB10P, CODING_BAYER, { "HHHHL" }, 4, 1, false },
	{ V4L2_PIX_FMT_MJPEG, CODING_JPEG, { NULL }, 1, 1, false },
	{ V4L2_PIX_FMT_MPEG, CODING_STREAM, { NULL }, 1, 1, false },
	{ V4L2_PIX_FMT_SN9C10X, CODING_STREAM, { NULL }, 1, 1, false },
	{ 0 },
};

const struct pixel_format *pixel_format_find(uint32_t fourcc)
{
	for (const struct pixel_format *format = pixel_formats; format->fourcc; format++)
		if (format->fourcc == fourcc)
			return format;
	return NULL;
}

static uint32_t divide_up(uint32_t value, uint32_t divisor)
{
	return (value + divisor - 1) / divisor;
}

static void add_colour_plane(struct layout *layout, uint32_t stride, const struct spec *spec)
{
	const struct pixel_format *format = layout->format;
	const uint32_t index = layout->colour_planes++;
	const uint32_t down = index ? format->down : 1;
	const uint32_t bytes = (uint32_t)strlen(format->samples[index]);
	struct colour_plane *plane = &layout->colour[index];

	plane->memory_plane = format->separate ? index : 0;
	plane->start = layout->payload[plane->memory_plane];
	plane->stride = index ? divide_up(stride, format->across) * bytes : stride;
	plane->stride = divide_up(plane->stride, spec->row_alignment) * spec->row_alignment;
	plane->group_width = strchr(format->samples[index], 'U') || index ? format->across : 1;
	plane->groups = divide_up(layout->width, plane->group_width);
	plane->rows = divide_up(layout->height, down);
	layout->payload[plane->memory_plane] +=
		plane->stride * divide_up(layout->height + spec->extra_rows, down);
	layout->memory_planes = plane->memory_plane + 1;
}

struct layout layout_make(const struct spec *spec, const struct pixel_format *format,
			  uint32_t width, uint32_t height, uint32_t stride)
{
	struct layout layout = {
		.format = format,
		.width = width,
		.height = height,
		.memory_planes = 1,
		.headroom = spec->traits & IS_MULTI ? spec->data_offset : 0,
	};

	if (format->coding >= CODING_JPEG) {
		layout.payload[0] = format->coding == CODING_JPEG
					    ? JPEG_HEADERS + (width + 16) * (height + 8) / 4
					    : STREAM_PIECE;
		return layout;
	}
	const uint32_t group_width = format->samples[1] ? 1 : format->across;
	const uint32_t tight = divide_up(width, group_width) * (uint32_t)strlen(format->samples[0]);

	if (spec->row_padding || spec->quirks & (QUIRK_WIDE_STRIDE | QUIRK_TERSE) ||
	    stride < tight || stride > tight + MAX_SIDE)
		stride = tight + spec->row_padding;
	while (layout.colour_planes < MAX_PLANES && format->samples[layout.colour_planes])
		add_colour_plane(&layout, stride, spec);
	return layout;
}
