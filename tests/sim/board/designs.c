/* The graphs and the starting links of five drivers, and sensors to plug into them. */
#include "model.h"

#define ON MEDIA_LNK_FL_ENABLED
#define FIXED (MEDIA_LNK_FL_ENABLED | MEDIA_LNK_FL_IMMUTABLE)

/* clang-format off */
#define AS(code, fourcc) { MEDIA_BUS_FMT_##code, V4L2_PIX_FMT_##fourcc }
#define BAYER(bits, suffix) \
	AS(SBGGR##bits##_1X##bits, SBGGR##bits##suffix), \
	AS(SGBRG##bits##_1X##bits, SGBRG##bits##suffix), \
	AS(SGRBG##bits##_1X##bits, SGRBG##bits##suffix), \
	AS(SRGGB##bits##_1X##bits, SRGGB##bits##suffix)

static const struct storage raspberry_pi[] = {
	AS(YUYV8_1X16, YUYV), AS(UYVY8_1X16, UYVY), AS(RGB888_1X24, BGR24),
	BAYER(8, ), BAYER(10, P), BAYER(10, ), { 0 },
};

static const struct storage rkisp1_main[] = {
	AS(YUYV8_2X8, YUYV), AS(YUYV8_2X8, NV16), AS(YUYV8_1_5X8, NV12), AS(YUYV8_1_5X8, NV12M),
	BAYER(8, ), BAYER(10, ), { 0 },
};

static const struct storage rkisp1_self[] = {
	AS(YUYV8_2X8, YUYV), AS(YUYV8_1_5X8, NV12), AS(YUYV8_2X8, XBGR32), { 0 },
};

static const struct storage rkisp1_input[] = {
	BAYER(10, ), BAYER(8, ), AS(YUYV8_1X16, YUYV), AS(UYVY8_1X16, UYVY), { 0 },
};

static const struct storage imx7[] = {
	AS(UYVY8_2X8, UYVY), AS(UYVY8_1X16, UYVY), AS(YUYV8_2X8, YUYV), AS(YUYV8_1X16, YUYV),
	BAYER(8, ), BAYER(10, ), { 0 },
};

static const struct storage sun6i[] = {
	BAYER(8, ), BAYER(10, ), AS(YUYV8_2X8, YUYV), AS(UYVY8_2X8, UYVY),
	AS(UYVY8_2X8, NV12), AS(YUYV8_2X8, NV12), AS(UYVY8_2X8, YUV420), AS(YUYV8_2X8, YUV420),
	AS(RGB565_2X8_LE, RGB565), { 0 },
};

/* Capture nodes come first, so that they have the lowest numbers, and the sensor comes last. */
const struct board_design board_designs[] = {
	{ "unicam", "imx219", .starts_together = true,
	  .parts = {
		[0] = { "unicam-image", PART_CAPTURE, "i", raspberry_pi },
		[1] = { "unicam-embedded", PART_STATISTICS, "i", NULL },
		[2] = { "unicam", PART_RECEIVER, "iox", raspberry_pi },
		[3] = { NULL, PART_SENSOR, "o", NULL } },
	  .wires = { { 3, 0, 2, 0, FIXED }, { 2, 1, 0, 0, FIXED }, { 2, 2, 1, 0, FIXED } } },

	{ "rp1-cfe", "imx219", .starts_together = true,
	  .parts = {
		[0] = { "rp1-cfe-csi2-ch0", PART_CAPTURE, "i", raspberry_pi },
		[1] = { "rp1-cfe-csi2-ch1", PART_CAPTURE, "i", raspberry_pi },
		[2] = { "rp1-cfe-fe-image0", PART_CAPTURE, "i", raspberry_pi },
		[3] = { "rp1-cfe-fe-stats", PART_STATISTICS, "i", NULL },
		[4] = { "rp1-cfe-fe-config", PART_PARAMETERS, "o", NULL },
		[5] = { "csi2", PART_RECEIVER, "ioxxx", raspberry_pi },
		[6] = { "pisp-fe", PART_RECEIVER, "iiooo", raspberry_pi },
		[7] = { NULL, PART_SENSOR, "o", NULL } },
	  .wires = { { 7, 0, 5, 0, FIXED }, { 5, 1, 0, 0, 0 }, { 5, 1, 6, 0, 0 },
		     { 5, 2, 1, 0, 0 }, { 5, 2, 6, 0, 0 }, { 6, 2, 2, 0, 0 }, { 6, 4, 3, 0, 0 },
		     { 4, 0, 6, 1, 0 } } },

	{ "rkisp1", "imx219", .traits = IS_MULTI,
	  .parts = {
		[0] = { "rkisp1_mainpath", PART_CAPTURE, "i", rkisp1_main },
		[1] = { "rkisp1_selfpath", PART_CAPTURE, "i", rkisp1_self },
		[2] = { "rkisp1_stats", PART_STATISTICS, "i", NULL },
		[3] = { "rkisp1_params", PART_PARAMETERS, "o", NULL },
		[4] = { "rkisp1_isp", PART_ISP, "iioo", rkisp1_input },
		[5] = { "rkisp1_resizer_mainpath", PART_RESIZER, "io", rkisp1_main },
		[6] = { "rkisp1_resizer_selfpath", PART_RESIZER, "io", rkisp1_self },
		[7] = { "rkisp1_csi", PART_RECEIVER, "io", rkisp1_input },
		[8] = { NULL, PART_SENSOR, "o", NULL } },
	  .wires = { { 8, 0, 7, 0, ON }, { 7, 1, 4, 0, ON }, { 4, 2, 5, 0, ON }, { 4, 2, 6, 0, ON },
		     { 5, 1, 0, 0, FIXED }, { 6, 1, 1, 0, FIXED }, { 3, 0, 4, 1, FIXED },
		     { 4, 3, 2, 0, FIXED } } },

	/* The multiplexer starts on its parallel input, here a receiver with nothing plugged in. */
	{ "imx7-csi", "ov2680",
	  .parts = {
		[0] = { "csi capture", PART_CAPTURE, "i", imx7 },
		[1] = { "csi", PART_RECEIVER, "io", imx7 },
		[2] = { "csi-mux", PART_MUX, "iio", imx7 },
		[3] = { "imx7-mipi-csis.0", PART_RECEIVER, "io", imx7 },
		[4] = { "parallel", PART_RECEIVER, "io", imx7 },
		[5] = { NULL, PART_SENSOR, "o", NULL } },
	  .wires = { { 5, 0, 3, 0, 0 }, { 4, 1, 2, 0, ON }, { 3, 1, 2, 1, 0 }, { 2, 2, 1, 0, FIXED },
		     { 1, 1, 0, 0, FIXED } } },

	{ "sun6i-csi", "ov5640-dvp", .lacks_io_mc = true,
	  .parts = {
		[0] = { "sun6i-csi", PART_CAPTURE, "i", sun6i },
		[1] = { NULL, PART_SENSOR, "o", NULL } },
	  .wires = { { 1, 0, 0, 0, FIXED } } },

	{ 0 },
};

#define CODE(name) MEDIA_BUS_FMT_##name

/* Linux 6.1's imx219 calls its raw data sRGB. */
const struct sensor_design sensor_designs[] = {
	{ "imx219", { CODE(SRGGB10_1X10), CODE(SRGGB8_1X8) },
	  { { 3280, 2464 }, { 1920, 1080 }, { 1640, 1232 }, { 640, 480 } },
	  V4L2_COLORSPACE_SRGB, GAIN_RECIPROCAL, 0, 232 },
	{ "imx290", { CODE(SRGGB10_1X10) }, { { 1920, 1080 }, { 1280, 720 } },
	  V4L2_COLORSPACE_RAW, GAIN_DECIBELS, 0, 100 },
	{ "ov2680", { CODE(SBGGR10_1X10) }, { { 800, 600 }, { 1280, 720 }, { 1600, 1200 } },
	  V4L2_COLORSPACE_RAW, GAIN_SIXTEENTHS, 16, 1023 },
	{ "ov5640", { CODE(UYVY8_1X16), CODE(YUYV8_1X16), CODE(SBGGR8_1X8) },
	  { { 640, 480 }, { 320, 240 }, { 1280, 720 }, { 1920, 1080 }, { 2592, 1944 } },
	  V4L2_COLORSPACE_SRGB, GAIN_NONE, 0, 0 },
	{ "ov5640-dvp", { CODE(UYVY8_2X8), CODE(YUYV8_2X8), CODE(RGB565_2X8_LE), CODE(SBGGR8_1X8) },
	  { { 640, 480 }, { 320, 240 }, { 1280, 720 }, { 1920, 1080 }, { 2592, 1944 } },
	  V4L2_COLORSPACE_SRGB, GAIN_NONE, 0, 0 },
	{ "tc358743", { CODE(RGB888_1X24), CODE(UYVY8_1X16) }, { { 0, 0 } },
	  V4L2_COLORSPACE_SRGB, GAIN_NONE, 0, 0 },
	{ 0 },
};
/* clang-format on */
