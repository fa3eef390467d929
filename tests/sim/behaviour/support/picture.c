#include "picture.h"

enum {
	BARS = 8,
	YELLOW = 1,
	BLUE = 6,
};

static const struct pixel_format {
	uint32_t fourcc;
	uint8_t pixel_size;
	uint8_t weights[3];	/* of a pixel's bytes in its brightness */
	uint8_t chroma_divisor; /* of the height, where rows of Cb and Cr pairs follow */
} pixel_formats[] = {
	{ V4L2_PIX_FMT_YUYV, 2, { 1, 0 }, 0 },	   { V4L2_PIX_FMT_UYVY, 2, { 0, 1 }, 0 },
	{ V4L2_PIX_FMT_RGB24, 3, { 3, 6, 1 }, 0 }, { V4L2_PIX_FMT_BGR24, 3, { 1, 6, 3 }, 0 },
	{ V4L2_PIX_FMT_NV12, 1, { 1 }, 2 },	   { V4L2_PIX_FMT_NV12M, 1, { 1 }, 2 },
	{ V4L2_PIX_FMT_NV16, 1, { 1 }, 1 },	   { V4L2_PIX_FMT_NV16M, 1, { 1 }, 1 },
	{ V4L2_PIX_FMT_GREY, 1, { 1 }, 0 },
};

static const struct pixel_format *find(uint32_t fourcc)
{
	for (size_t i = 0; i < COUNT_OF(pixel_formats); i++)
		if (pixel_formats[i].fourcc == fourcc)
			return &pixel_formats[i];
	return NULL;
}

bool picture_can_judge(uint32_t fourcc)
{
	return find(fourcc) != NULL;
}

static const struct pixel_format *pixels_of(const struct format *format)
{
	const struct pixel_format *pixels = find(format->fourcc);

	if (!pixels)
		FAIL("this suite cannot judge the pixel format %#x", format->fourcc);
	return pixels;
}

static uint32_t chroma_rows(const struct format *format)
{
	uint32_t divisor = pixels_of(format)->chroma_divisor;

	return divisor ? format->height / divisor : 0;
}

uint32_t picture_size(const struct format *format, uint32_t plane)
{
	if (!type_is_video(format->raw.type))
		return format->sizes[0];
	if (format->planes == 1)
		return format->strides[0] * (format->height + chroma_rows(format));
	return format->strides[plane] * (plane ? chroma_rows(format) : format->height);
}

/* Two columns near the edges of each bar, so that a picture shifted sideways fails. */
static uint32_t column(const struct format *format, uint32_t bar, bool far_edge, bool mirrored)
{
	uint32_t width = format->width / BARS;
	uint32_t x = bar * width + (far_edge ? width - 4 : 4);

	return (mirrored ? format->width - 1 - x : x) & ~1U;
}

static bool row_darkens(const struct format *format, const uint8_t *row, bool mirrored)
{
	const struct pixel_format *pixels = pixels_of(format);
	unsigned previous[2] = { ~0U, ~0U };

	for (uint32_t sample = 0; sample < 2 * BARS; sample++) {
		uint32_t edge = sample % 2, x = column(format, sample / 2, edge, mirrored);
		unsigned brightness = 0;

		for (size_t i = 0; i < pixels->pixel_size; i++)
			brightness += pixels->weights[i] * row[x * pixels->pixel_size + i];
		if (brightness >= previous[edge] || (edge && brightness != previous[0]))
			return false;
		previous[edge] = brightness;
	}
	return true;
}

static bool row_has_colour(const struct format *format, const uint8_t *row, bool mirrored)
{
	return row[column(format, YELLOW, false, mirrored)] < 80 &&
	       row[column(format, BLUE, true, mirrored)] > 176;
}

bool picture_shows_bars(const struct format *format, struct picture picture, bool mirrored)
{
	const uint8_t *luma = picture.planes[0];
	const uint8_t *chroma =
		format->planes > 1 ? picture.planes[1] : luma + format->strides[0] * format->height;

	for (size_t y = 0; y < format->height; y++)
		if (!row_darkens(format, luma + y * format->strides[0], mirrored))
			return false;
	for (size_t y = 0; y < chroma_rows(format); y++)
		if (!row_has_colour(format, chroma + y * format->strides[format->planes - 1],
				    mirrored))
			return false;
	return true;
}

bool is_blank(const uint8_t *data, size_t size)
{
	for (size_t i = 0; i < size; i++)
		if (data[i] != BLANK)
			return false;
	return true;
}

void check_picture(const struct format *format, struct picture picture)
{
	if (type_is_video(format->raw.type))
		CHECK(picture_shows_bars(format, picture, false));
	else
		CHECK(!is_blank(picture.planes[0], format->sizes[0]));
}
