#include "v4l2/formats.h"

/* clang-format off */
#define NAMED(name) V4L2_PIX_FMT_##name
#define PACKED(name, size, across, text) \
	{ NAMED(name), 0, 1, 1, size, across, 1, { 0 }, text }
#define PLANAR(code, other, buffers, parts, across, down, text) \
	{ code, other, buffers, parts, 8, across, down, { 0 }, text }
#define TWINS(joined, split, parts, across, down, text) \
	PLANAR(NAMED(joined), NAMED(split), 1, parts, across, down, text), \
	PLANAR(NAMED(split), NAMED(joined), parts, parts, across, down, text " (N-C)")

/* A little- or big-endian word: the depth of each of three channels, and then the shift of each. */
#define WORD(code, model, size, swapped, a, b, c, ...) \
	{ code, 0, 1, 1, size, 1, 1, \
	  .packing = { PACKING_##model, swapped, { a, b, c }, .shift = { __VA_ARGS__ } } }
#define LE(code, model, size, ...) WORD(code, model, size, false, __VA_ARGS__)
#define BE(code, model, size, ...) WORD(code, model, size, true, __VA_ARGS__)

/* One sample to a pixel. MIPI's packing fills a whole number of bytes with 2 or 4 of them. */
#define SENSOR(code, kind, size, bits, red) \
	{ code, 0, 1, 1, size, (size) % 8 == 0 ? 1 : (size) % 4 == 0 ? 2 : 4, 1, \
	  .packing = { PACKING_##kind, .depth = { bits }, .red_site = (red) } }
#define BAYER(size, bits, rggb, grbg, gbrg, bggr) \
	SENSOR(rggb, BAYER, size, bits, 0), SENSOR(grbg, BAYER, size, bits, 1), \
	SENSOR(gbrg, BAYER, size, bits, 2), SENSOR(bggr, BAYER, size, bits, 3)
/* clang-format on */

/* The descriptions are the kernel's, because programs show them and match on them. */
static const struct pixel_format formats[] = {
	PACKED(YUYV, 16, 2, "YUYV 4:2:2"),
	PACKED(UYVY, 16, 2, "UYVY 4:2:2"),
	PACKED(YVYU, 16, 2, ""),
	PACKED(VYUY, 16, 2, ""),
	PACKED(GREY, 8, 1, "8-bit Greyscale"),
	PACKED(RGB565, 16, 1, ""),
	PACKED(RGB24, 24, 1, "24-bit RGB 8-8-8"),
	PACKED(BGR24, 24, 1, "24-bit BGR 8-8-8"),
	PACKED(BGR32, 32, 1, "32-bit BGRA/X 8-8-8-8"),
	PACKED(ABGR32, 32, 1, "32-bit BGRA 8-8-8-8"),
	PACKED(XBGR32, 32, 1, "32-bit BGRX 8-8-8-8"),
	PACKED(RGB32, 32, 1, "32-bit A/XRGB 8-8-8-8"),
	PACKED(ARGB32, 32, 1, "32-bit ARGB 8-8-8-8"),
	PACKED(XRGB32, 32, 1, "32-bit XRGB 8-8-8-8"),
	PACKED(BGRA32, 32, 1, ""),
	PACKED(BGRX32, 32, 1, ""),
	PACKED(RGBA32, 32, 1, ""),
	PACKED(RGBX32, 32, 1, ""),
	PLANAR(NAMED(NV24), 0, 1, 2, 1, 1, ""),
	PLANAR(NAMED(NV42), 0, 1, 2, 1, 1, ""),
	TWINS(NV12, NV12M, 2, 2, 2, "Y/UV 4:2:0"),
	TWINS(NV21, NV21M, 2, 2, 2, "Y/VU 4:2:0"),
	TWINS(NV16, NV16M, 2, 2, 1, "Y/UV 4:2:2"),
	TWINS(NV61, NV61M, 2, 2, 1, "Y/VU 4:2:2"),
	TWINS(YUV420, YUV420M, 3, 2, 2, "Planar YUV 4:2:0"),
	TWINS(YVU420, YVU420M, 3, 2, 2, "Planar YVU 4:2:0"),
	TWINS(YUV422P, YUV422M, 3, 2, 1, "Planar YUV 4:2:2"),
	PLANAR(NAMED(YVU422M), 0, 3, 3, 2, 1, ""),
	PLANAR(NAMED(YUV444M), 0, 3, 3, 1, 1, ""),
	PLANAR(NAMED(YVU444M), 0, 3, 3, 1, 1, ""),

	/* Those that the headers of Linux 4.4 lack are spelt out. */
	LE(NAMED(RGB332), RGB, 8, 3, 3, 2, 5, 2, 0),
	LE(NAMED(RGB444), RGB, 16, 4, 4, 4, 8, 4, 0),
	LE(NAMED(XRGB444), RGB, 16, 4, 4, 4, 8, 4, 0),
	LE(NAMED(ARGB444), RGB, 16, 4, 4, 4, 8, 4, 0),
	LE(v4l2_fourcc('R', 'X', '1', '2'), RGB, 16, 4, 4, 4, 12, 8, 4), /* RGBX444 */
	LE(v4l2_fourcc('R', 'A', '1', '2'), RGB, 16, 4, 4, 4, 12, 8, 4), /* RGBA444 */
	LE(v4l2_fourcc('X', 'B', '1', '2'), RGB, 16, 4, 4, 4, 0, 4, 8),	 /* XBGR444 */
	LE(v4l2_fourcc('A', 'B', '1', '2'), RGB, 16, 4, 4, 4, 0, 4, 8),	 /* ABGR444 */
	LE(v4l2_fourcc('B', 'X', '1', '2'), RGB, 16, 4, 4, 4, 4, 8, 12), /* BGRX444 */
	LE(v4l2_fourcc('G', 'A', '1', '2'), RGB, 16, 4, 4, 4, 4, 8, 12), /* BGRA444 */
	LE(NAMED(RGB555), RGB, 16, 5, 5, 5, 10, 5, 0),
	LE(NAMED(XRGB555), RGB, 16, 5, 5, 5, 10, 5, 0),
	LE(NAMED(ARGB555), RGB, 16, 5, 5, 5, 10, 5, 0),
	LE(v4l2_fourcc('R', 'X', '1', '5'), RGB, 16, 5, 5, 5, 11, 6, 1), /* RGBX555 */
	LE(v4l2_fourcc('R', 'A', '1', '5'), RGB, 16, 5, 5, 5, 11, 6, 1), /* RGBA555 */
	LE(v4l2_fourcc('X', 'B', '1', '5'), RGB, 16, 5, 5, 5, 0, 5, 10), /* XBGR555 */
	LE(v4l2_fourcc('A', 'B', '1', '5'), RGB, 16, 5, 5, 5, 0, 5, 10), /* ABGR555 */
	LE(v4l2_fourcc('B', 'X', '1', '5'), RGB, 16, 5, 5, 5, 1, 6, 11), /* BGRX555 */
	LE(v4l2_fourcc('B', 'A', '1', '5'), RGB, 16, 5, 5, 5, 1, 6, 11), /* BGRA555 */
	BE(NAMED(RGB555X), RGB, 16, 5, 5, 5, 10, 5, 0),
	BE(NAMED(XRGB555X), RGB, 16, 5, 5, 5, 10, 5, 0),
	BE(NAMED(ARGB555X), RGB, 16, 5, 5, 5, 10, 5, 0),
	BE(NAMED(RGB565X), RGB, 16, 5, 6, 5, 11, 5, 0),
	BE(NAMED(BGR666), RGB, 32, 6, 6, 6, 14, 20, 26),
	LE(NAMED(YUV444), YUV, 16, 4, 4, 4, 8, 4, 0),
	LE(NAMED(YUV555), YUV, 16, 5, 5, 5, 10, 5, 0),
	LE(NAMED(YUV565), YUV, 16, 5, 6, 5, 11, 5, 0),
	LE(NAMED(YUV32), YUV, 32, 8, 8, 8, 8, 16, 24),
	LE(v4l2_fourcc('A', 'Y', 'U', 'V'), YUV, 32, 8, 8, 8, 8, 16, 24), /* AYUV32 */
	LE(v4l2_fourcc('X', 'Y', 'U', 'V'), YUV, 32, 8, 8, 8, 8, 16, 24), /* XYUV32 */
	LE(v4l2_fourcc('V', 'U', 'Y', 'A'), YUV, 32, 8, 8, 8, 16, 8, 0),  /* VUYA32 */
	LE(v4l2_fourcc('V', 'U', 'Y', 'X'), YUV, 32, 8, 8, 8, 16, 8, 0),  /* VUYX32 */
	LE(v4l2_fourcc('Y', 'U', 'V', 'A'), YUV, 32, 8, 8, 8, 0, 8, 16),  /* YUVA32 */
	LE(v4l2_fourcc('Y', 'U', 'V', 'X'), YUV, 32, 8, 8, 8, 0, 8, 16),  /* YUVX32 */
	BE(NAMED(Y16_BE), GREY, 16, 16, 0, 0, 0),
	SENSOR(NAMED(Y10), GREY, 16, 10, 0),
	SENSOR(NAMED(Y12), GREY, 16, 12, 0),
	SENSOR(v4l2_fourcc('Y', '1', '4', ' '), GREY, 16, 14, 0),
	SENSOR(NAMED(Y16), GREY, 16, 16, 0),
	SENSOR(v4l2_fourcc('Y', '1', '0', 'P'), GREY, 10, 10, 0),
	SENSOR(v4l2_fourcc('Y', '1', '2', 'P'), GREY, 12, 12, 0),
	SENSOR(v4l2_fourcc('Y', '1', '4', 'P'), GREY, 14, 14, 0),
	BAYER(8, 8, NAMED(SRGGB8), NAMED(SGRBG8), NAMED(SGBRG8), NAMED(SBGGR8)),
	BAYER(16, 10, NAMED(SRGGB10), NAMED(SGRBG10), NAMED(SGBRG10), NAMED(SBGGR10)),
	BAYER(16, 12, NAMED(SRGGB12), NAMED(SGRBG12), NAMED(SGBRG12), NAMED(SBGGR12)),
	BAYER(16, 14, v4l2_fourcc('R', 'G', '1', '4'), v4l2_fourcc('G', 'R', '1', '4'),
	      v4l2_fourcc('G', 'B', '1', '4'), v4l2_fourcc('B', 'G', '1', '4')),
	BAYER(16, 16, v4l2_fourcc('R', 'G', '1', '6'), v4l2_fourcc('G', 'R', '1', '6'),
	      v4l2_fourcc('G', 'B', '1', '6'), NAMED(SBGGR16)),
	BAYER(10, 10, NAMED(SRGGB10P), NAMED(SGRBG10P), NAMED(SGBRG10P), NAMED(SBGGR10P)),
	BAYER(12, 12, v4l2_fourcc('p', 'R', 'C', 'C'), v4l2_fourcc('p', 'g', 'C', 'C'),
	      v4l2_fourcc('p', 'G', 'C', 'C'), v4l2_fourcc('p', 'B', 'C', 'C')),
	BAYER(14, 14, v4l2_fourcc('p', 'R', 'E', 'E'), v4l2_fourcc('p', 'g', 'E', 'E'),
	      v4l2_fourcc('p', 'G', 'E', 'E'), v4l2_fourcc('p', 'B', 'E', 'E')),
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
	/* Tiled, or in some other way beyond the table. */
	static const uint32_t others[] = {
		v4l2_fourcc('T', 'M', '1', '2'), v4l2_fourcc('V', 'M', '1', '2'),
		v4l2_fourcc('N', 'A', '1', '2'), v4l2_fourcc('M', 'M', '2', '1'),
		v4l2_fourcc('M', 'T', '2', '1'), v4l2_fourcc('P', 'M', '1', '2'),
		v4l2_fourcc('S', '5', 'C', 'I'), v4l2_fourcc_be('N', 'T', '1', '2'),
	};
	const struct pixel_format *format = format_find(fourcc);

	for (size_t i = 0; i < COUNT_OF(others); i++)
		if (others[i] == fourcc)
			return true;
	return format && format->planes > 1;
}

bool format_is_jpeg(uint32_t fourcc)
{
	return fourcc == V4L2_PIX_FMT_MJPEG || fourcc == V4L2_PIX_FMT_JPEG;
}

bool format_is_bayer(uint32_t fourcc)
{
	const struct pixel_format *format = format_find(fourcc);

	return format && format->packing.kind == PACKING_BAYER;
}
