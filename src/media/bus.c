#include "media/bus.h"

#include <string.h>

#define FAMILY(code) ((code) >> 12)
#define FAMILY_YUV 2
#define FAMILY_BAYER 3

/* By number, since old kernel headers lack many of the names. */
static const struct bus_format {
	uint16_t code;
	char name[20];
	char fourccs[2][5]; /* the same samples in the same order */
} formats[] = {
	{ 0x1003, "RGB555_2X8_PADHI_BE", { "RGBQ" } },
	{ 0x1004, "RGB555_2X8_PADHI_LE", { "RGBO" } },
	{ 0x1017, "RGB565_1X16", { "RGBP" } },
	{ 0x1007, "RGB565_2X8_BE", { "RGBR" } },
	{ 0x1008, "RGB565_2X8_LE", { "RGBP" } },
	{ 0x100a, "RGB888_1X24", { "RGB3" } },
	{ 0x1013, "BGR888_1X24", { "BGR3" } },
	{ 0x100d, "ARGB8888_1X32", { "BA24" } },
	{ 0x2001, "Y8_1X8", { "GREY" } },
	{ 0x200a, "Y10_1X10", { "Y10 ", "Y10P" } },
	{ 0x2013, "Y12_1X12", { "Y12 ", "Y12P" } },
	{ 0x202d, "Y14_1X14", { "Y14 ", "Y14P" } },
	{ 0x202e, "Y16_1X16", { "Y16 " } },
	{ 0x2006, "UYVY8_2X8", { "UYVY" } },
	{ 0x2007, "VYUY8_2X8", { "VYUY" } },
	{ 0x2008, "YUYV8_2X8", { "YUYV" } },
	{ 0x2009, "YVYU8_2X8", { "YVYU" } },
	{ 0x200f, "UYVY8_1X16", { "UYVY" } },
	{ 0x2010, "VYUY8_1X16", { "VYUY" } },
	{ 0x2011, "YUYV8_1X16", { "YUYV" } },
	{ 0x2012, "YVYU8_1X16", { "YVYU" } },
	{ 0x2004, "YUYV8_1_5X8", { "NV12", "YU12" } },
	{ 0x2025, "YUV8_1X24", { "YUV3" } },
	{ 0x3001, "SBGGR8_1X8", { "BA81" } },
	{ 0x3013, "SGBRG8_1X8", { "GBRG" } },
	{ 0x3002, "SGRBG8_1X8", { "GRBG" } },
	{ 0x3014, "SRGGB8_1X8", { "RGGB" } },
	{ 0x3007, "SBGGR10_1X10", { "BG10", "pBAA" } },
	{ 0x300e, "SGBRG10_1X10", { "GB10", "pGAA" } },
	{ 0x300a, "SGRBG10_1X10", { "BA10", "pgAA" } },
	{ 0x300f, "SRGGB10_1X10", { "RG10", "pRAA" } },
	{ 0x3008, "SBGGR12_1X12", { "BG12", "pBCC" } },
	{ 0x3010, "SGBRG12_1X12", { "GB12", "pGCC" } },
	{ 0x3011, "SGRBG12_1X12", { "BA12", "pgCC" } },
	{ 0x3012, "SRGGB12_1X12", { "RG12", "pRCC" } },
	{ 0x3019, "SBGGR14_1X14", { "BG14", "pBEE" } },
	{ 0x301a, "SGBRG14_1X14", { "GB14", "pGEE" } },
	{ 0x301b, "SGRBG14_1X14", { "GR14", "pgEE" } },
	{ 0x301c, "SRGGB14_1X14", { "RG14", "pREE" } },
	{ 0x301d, "SBGGR16_1X16", { "BYR2" } },
	{ 0x301e, "SGBRG16_1X16", { "GB16" } },
	{ 0x301f, "SGRBG16_1X16", { "GR16" } },
	{ 0x3020, "SRGGB16_1X16", { "RG16" } },
	{ 0x4001, "JPEG_1X8", { "JPEG", "MJPG" } },
};

static const struct bus_format *find_code(uint32_t code)
{
	for (size_t i = 0; i < COUNT_OF(formats); i++)
		if (formats[i].code == code)
			return &formats[i];
	return NULL;
}

const char *bus_name(uint32_t code)
{
	return find_code(code) ? find_code(code)->name : NULL;
}

bool bus_is_bayer(uint32_t code)
{
	return FAMILY(code) == FAMILY_BAYER;
}

static bool stores_as(const struct bus_format *format, uint32_t fourcc)
{
	const char text[5] = { (char)fourcc, (char)(fourcc >> 8), (char)(fourcc >> 16),
			       (char)(fourcc >> 24) };

	return fourcc && (!strcmp(text, format->fourccs[0]) || !strcmp(text, format->fourccs[1]));
}

/* DMA engines sort colour YUV into planes, subsample it and tile it, in more ways than are listed.
 */
static bool is_rearranged_yuv(uint32_t fourcc)
{
	for (size_t i = 0; i < COUNT_OF(formats); i++)
		if (stores_as(&formats[i], fourcc))
			return strstr(formats[i].name, "1_5X8");
	return true;
}

bool bus_may_give(uint32_t code, uint32_t fourcc)
{
	const struct bus_format *format = find_code(code);

	return format && (stores_as(format, fourcc) ||
			  (FAMILY(code) == FAMILY_YUV && strchr(format->name, 'U') &&
			   is_rearranged_yuv(fourcc)));
}
