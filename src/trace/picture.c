#include "trace/picture.h"

#include <stdio.h>
#include <string.h>

enum container {
	PGM,
	PPM,
	Y4M,
};

/* Where the samples of one colour lie in a row. */
struct channel {
	uint8_t component;
	uint8_t offset;
	uint8_t step;
	uint8_t shift; /* these two cut a sample out of a little-endian 16-bit word */
	uint8_t bits;  /* 0 for a plain byte */
};

struct recipe {
	uint32_t fourcc;
	enum container container;
	uint8_t h_sub;
	uint8_t v_sub;
	struct channel channel[3]; /* Y, U, V or R, G, B */
};

/* clang-format off */
#define AT(component, offset, step) { component, offset, step, 0, 0 }
#define BITS(shift, bits) { 0, 0, 2, shift, bits }

#define PACKED(y, u, v) Y4M, 2, 1, { AT(0, y, 2), AT(0, u, 4), AT(0, v, 4) }
#define PAIRS(across, down, u, v) Y4M, across, down, { AT(0, 0, 1), AT(1, u, 2), AT(1, v, 2) }
#define PLANAR(across, down, u, v) Y4M, across, down, { AT(0, 0, 1), AT(u, 0, 1), AT(v, 0, 1) }
#define RGB(step, r, g, b) PPM, 1, 1, { AT(0, r, step), AT(0, g, step), AT(0, b, step) }
#define RGB16(green) PPM, 1, 1, { BITS(5 + (green), 5), BITS(5, green), BITS(0, 5) }
#define GREY16(bits) PGM, 1, 1, { BITS((bits) - 8, 8) }

static const struct recipe recipes[] = {
	{ V4L2_PIX_FMT_YUYV,    PACKED(0, 1, 3) },
	{ V4L2_PIX_FMT_YVYU,    PACKED(0, 3, 1) },
	{ V4L2_PIX_FMT_UYVY,    PACKED(1, 0, 2) },
	{ V4L2_PIX_FMT_VYUY,    PACKED(1, 2, 0) },
	{ V4L2_PIX_FMT_NV12,    PAIRS(2, 2, 0, 1) },
	{ V4L2_PIX_FMT_NV21,    PAIRS(2, 2, 1, 0) },
	{ V4L2_PIX_FMT_NV16,    PAIRS(2, 1, 0, 1) },
	{ V4L2_PIX_FMT_NV61,    PAIRS(2, 1, 1, 0) },
	{ V4L2_PIX_FMT_NV24,    PAIRS(1, 1, 0, 1) },
	{ V4L2_PIX_FMT_NV42,    PAIRS(1, 1, 1, 0) },
	{ V4L2_PIX_FMT_YUV420,  PLANAR(2, 2, 1, 2) },
	{ V4L2_PIX_FMT_YVU420,  PLANAR(2, 2, 2, 1) },
	{ V4L2_PIX_FMT_YUV422P, PLANAR(2, 1, 1, 2) },
	{ V4L2_PIX_FMT_RGB24,   RGB(3, 0, 1, 2) },
	{ V4L2_PIX_FMT_BGR24,   RGB(3, 2, 1, 0) },
	{ V4L2_PIX_FMT_RGB32,   RGB(4, 1, 2, 3) },
	{ V4L2_PIX_FMT_ARGB32,  RGB(4, 1, 2, 3) },
	{ V4L2_PIX_FMT_XRGB32,  RGB(4, 1, 2, 3) },
	{ V4L2_PIX_FMT_BGR32,   RGB(4, 2, 1, 0) },
	{ V4L2_PIX_FMT_ABGR32,  RGB(4, 2, 1, 0) },
	{ V4L2_PIX_FMT_XBGR32,  RGB(4, 2, 1, 0) },
	{ V4L2_PIX_FMT_RGBA32,  RGB(4, 0, 1, 2) },
	{ V4L2_PIX_FMT_RGBX32,  RGB(4, 0, 1, 2) },
	{ V4L2_PIX_FMT_BGRA32,  RGB(4, 3, 2, 1) },
	{ V4L2_PIX_FMT_BGRX32,  RGB(4, 3, 2, 1) },
	{ V4L2_PIX_FMT_RGB565,  RGB16(6) },
	{ V4L2_PIX_FMT_RGB555,  RGB16(5) },
	{ V4L2_PIX_FMT_XRGB555, RGB16(5) },
	{ V4L2_PIX_FMT_ARGB555, RGB16(5) },
	{ V4L2_PIX_FMT_GREY,    PGM, 1, 1, { AT(0, 0, 1) } },
	{ V4L2_PIX_FMT_Y10,     GREY16(10) },
	{ V4L2_PIX_FMT_Y12,     GREY16(12) },
	{ V4L2_PIX_FMT_Y16,     GREY16(16) },
};

static const struct recipe plain_bytes = { 0, PGM, 1, 1, { AT(0, 0, 1) } };
/* clang-format on */

static bool fits(const struct recipe *recipe, const struct frame_format *format)
{
	if (format->layout.format)
		return true;
	return recipe->channel[1].component == 0 &&
	       format->layout.width * recipe->channel[0].step <= format->stride;
}

static const struct recipe *find_recipe(const struct frame_format *format)
{
	const struct pixel_format *known = format->layout.format;
	const uint32_t fourcc = known && known->planes > 1 ? known->twin : format->layout.fourcc;

	for (size_t i = 0; i < COUNT_OF(recipes); i++)
		if (recipes[i].fourcc == fourcc && fits(&recipes[i], format))
			return &recipes[i];
	return &plain_bytes;
}

static uint32_t divide_up(uint32_t size, uint32_t divisor)
{
	return (size + divisor - 1) / divisor;
}

static void plan_y4m(struct picture *picture, const struct colorimetry *colour)
{
	const struct recipe *recipe = picture->recipe;
	const char *chroma = recipe->v_sub == 2 ? "420mpeg2" : recipe->h_sub == 2 ? "422" : "444";
	const bool full = colour->quantization == V4L2_QUANTIZATION_DEFAULT
				  ? colour->colorspace == V4L2_COLORSPACE_JPEG
				  : colour->quantization == V4L2_QUANTIZATION_FULL_RANGE;

	snprintf(picture->header, sizeof picture->header,
		 "YUV4MPEG2 W%u H%u F25:1 Ip A1:1 C%s XCOLORRANGE=%s\nFRAME\n", picture->width,
		 picture->height, chroma, full ? "FULL" : "LIMITED");
	picture->extension = "y4m";
	picture->size = (size_t)picture->width * picture->height +
			(size_t)2 * divide_up(picture->width, recipe->h_sub) *
				divide_up(picture->height, recipe->v_sub);
}

static void plan_netpbm(struct picture *picture)
{
	const bool colour = picture->recipe->container == PPM;

	snprintf(picture->header, sizeof picture->header, "%s\n%u %u\n255\n", colour ? "P6" : "P5",
		 picture->width, picture->height);
	picture->extension = colour ? "ppm" : "pgm";
	picture->size = (size_t)picture->width * picture->height * (colour ? 3 : 1);
}

bool picture_plan(struct picture *picture, const struct frame_format *format)
{
	const struct layout *layout = &format->layout;
	const uint32_t rows = format->stride ? layout->plane_size[0] / format->stride : 0;

	*picture = (struct picture){
		.recipe = find_recipe(format),
		.width = layout->width,
		.height = layout->height,
	};
	if (layout->format && picture->recipe != &plain_bytes) {
		memcpy(picture->component, layout->component, sizeof picture->component);
	} else {
		picture->component[0] =
			(struct component){ .stride = format->stride, .rows = rows };
		picture->height = LESSER(rows, layout->height);
	}
	if (picture->recipe == &plain_bytes) {
		picture->width = format->stride;
		picture->height = rows;
	}
	if (picture->width == 0 || picture->height == 0)
		return false;
	if (picture->recipe->container == Y4M)
		plan_y4m(picture, &layout->colour);
	else
		plan_netpbm(picture);
	picture->size += strlen(picture->header);
	return true;
}

static uint8_t sample(const struct channel *channel, const uint8_t *plane, size_t size, size_t at)
{
	if (at + (channel->bits ? 2 : 1) > size)
		return 0;
	if (!channel->bits)
		return plane[at];

	const unsigned word = plane[at] | (unsigned)plane[at + 1] << 8;
	const unsigned top = (word >> channel->shift << (8 - channel->bits)) & 0xff;

	return (uint8_t)(top | top >> channel->bits);
}

/* Writes a sample to every `spacing`th byte, and returns how many. */
static size_t write_channel(const struct picture *picture, const struct image *image,
			    unsigned index, uint8_t *to, size_t spacing)
{
	const struct channel *channel = &picture->recipe->channel[index];
	const struct component *from = &picture->component[channel->component];
	const uint32_t width = divide_up(picture->width, index ? picture->recipe->h_sub : 1);
	const uint32_t height = divide_up(picture->height, index ? picture->recipe->v_sub : 1);

	for (uint32_t y = 0; y < height; y++) {
		const size_t row = from->offset + channel->offset +
				   (size_t)LESSER(y, from->rows - 1) * from->stride;

		for (size_t x = 0; x < width; x++)
			to[((size_t)y * width + x) * spacing] =
				sample(channel, image->plane[from->plane], image->size[from->plane],
				       row + x * channel->step);
	}
	return (size_t)width * height;
}

void picture_write(const struct picture *picture, const struct image *image, uint8_t *file)
{
	const enum container container = picture->recipe->container;
	uint8_t *to = mempcpy(file, picture->header, strlen(picture->header));

	for (unsigned index = 0; index < (container == PGM ? 1 : 3); index++) {
		if (container == PPM)
			write_channel(picture, image, index, to + index, 3);
		else
			to += write_channel(picture, image, index, to, 1);
	}
}
