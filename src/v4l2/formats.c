#include "v4l2/formats.h"

#define PACKED(name, size, across, text)                                                           \
	{                                                                                          \
		V4L2_PIX_FMT_##name, 0, 1, 1, size, across, 1, text                                \
	}
#define PLANAR(name, parts, across, down, text)                                                    \
	{                                                                                          \
		V4L2_PIX_FMT_##name, 0, 1, parts, 1, across, down, text                            \
	}
#define TWINS(joined, split, parts, across, down, text)                                            \
	{ V4L2_PIX_FMT_##joined, V4L2_PIX_FMT_##split, 1, parts, 1, across, down, text },          \
	{                                                                                          \
		V4L2_PIX_FMT_##split, V4L2_PIX_FMT_##joined, parts, parts, 1, across, down,        \
			text " (N-C)"                                                              \
	}

/* The descriptions are the kernel's, because programs show them and match on them. */
static const struct pixel_format formats[] = {
	PACKED(YUYV, 2, 2, "YUYV 4:2:2"),
	PACKED(UYVY, 2, 2, "UYVY 4:2:2"),
	PACKED(YVYU, 2, 2, ""),
	PACKED(VYUY, 2, 2, ""),
	PACKED(GREY, 1, 1, "8-bit Greyscale"),
	PACKED(Y10, 2, 1, ""),
	PACKED(Y12, 2, 1, ""),
	PACKED(Y16, 2, 1, ""),
	PACKED(SBGGR8, 1, 1, ""),
	PACKED(SGBRG8, 1, 1, ""),
	PACKED(SGRBG8, 1, 1, ""),
	PACKED(SRGGB8, 1, 1, ""),
	PACKED(RGB555, 2, 1, ""),
	PACKED(RGB565, 2, 1, ""),
	PACKED(RGB565X, 2, 1, ""),
	PACKED(RGB24, 3, 1, "24-bit RGB 8-8-8"),
	PACKED(BGR24, 3, 1, "24-bit BGR 8-8-8"),
	PACKED(BGR32, 4, 1, "32-bit BGRA/X 8-8-8-8"),
	PACKED(ABGR32, 4, 1, "32-bit BGRA 8-8-8-8"),
	PACKED(XBGR32, 4, 1, "32-bit BGRX 8-8-8-8"),
	PACKED(RGB32, 4, 1, "32-bit A/XRGB 8-8-8-8"),
	PACKED(ARGB32, 4, 1, "32-bit ARGB 8-8-8-8"),
	PACKED(XRGB32, 4, 1, "32-bit XRGB 8-8-8-8"),
	PACKED(BGRA32, 4, 1, ""),
	PACKED(BGRX32, 4, 1, ""),
	PACKED(RGBA32, 4, 1, ""),
	PACKED(RGBX32, 4, 1, ""),
	PLANAR(NV24, 2, 1, 1, ""),
	PLANAR(NV42, 2, 1, 1, ""),
	TWINS(NV12, NV12M, 2, 2, 2, "Y/UV 4:2:0"),
	TWINS(NV21, NV21M, 2, 2, 2, "Y/VU 4:2:0"),
	TWINS(NV16, NV16M, 2, 2, 1, "Y/UV 4:2:2"),
	TWINS(NV61, NV61M, 2, 2, 1, "Y/VU 4:2:2"),
	TWINS(YUV420, YUV420M, 3, 2, 2, "Planar YUV 4:2:0"),
	TWINS(YVU420, YVU420M, 3, 2, 2, "Planar YVU 4:2:0"),
	TWINS(YUV422P, YUV422M, 3, 2, 1, "Planar YUV 4:2:2"),
};

const struct pixel_format *format_find(uint32_t fourcc)
{
	for (size_t i = 0; i < COUNT_OF(formats); i++)
		if (formats[i].fourcc == fourcc)
			return &formats[i];
	return NULL;
}

bool format_is_scattered(uint32_t fourcc)
{
	/* Tiled, or else planar with no contiguous twin. */
	static const uint32_t twinless[] = {
		v4l2_fourcc('Y', 'M', '6', '1'),    v4l2_fourcc('Y', 'M', '2', '4'),
		v4l2_fourcc('Y', 'M', '4', '2'),    v4l2_fourcc('T', 'M', '1', '2'),
		v4l2_fourcc('V', 'M', '1', '2'),    v4l2_fourcc('N', 'A', '1', '2'),
		v4l2_fourcc('M', 'M', '2', '1'),    v4l2_fourcc('M', 'T', '2', '1'),
		v4l2_fourcc('P', 'M', '1', '2'),    v4l2_fourcc('S', '5', 'C', 'I'),
		v4l2_fourcc_be('N', 'T', '1', '2'),
	};
	const struct pixel_format *format = format_find(fourcc);

	for (size_t i = 0; i < COUNT_OF(twinless); i++)
		if (twinless[i] == fourcc)
			return true;
	return format && format->planes > 1;
}

bool format_is_jpeg(uint32_t fourcc)
{
	return fourcc == V4L2_PIX_FMT_MJPEG || fourcc == V4L2_PIX_FMT_JPEG;
}
