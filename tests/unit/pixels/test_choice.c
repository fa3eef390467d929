/* What is offered, from which source, and with which colours. */
#include <criterion/criterion.h>
#include <string.h>

#include "frame.h"

#define F(name) V4L2_PIX_FMT_##name

Test(choice, targets)
{
	static const uint32_t expected[] = { F(YUYV),	F(UYVY),   F(YUV420), F(YVU420), F(NV12),
					     F(RGB24),	F(BGR24),  F(BGR32),  F(RGB32),	 F(XBGR32),
					     F(XRGB32), F(ABGR32), F(ARGB32), F(GREY),	 0 };

	for (size_t i = 0; i < COUNT_OF(expected); i++)
		cr_expect_eq(pixels_target(i), expected[i], "target %zu", i);
	cr_expect_eq(pixels_target(SIZE_MAX), 0);
}

Test(choice, other_formats_have_no_cost)
{
	cr_expect_lt(pixels_cost(F(H264), F(YUYV)), 0);
	cr_expect_lt(pixels_cost(F(SBGGR10DPCM8), F(YUYV)), 0);
	cr_expect_lt(pixels_cost(F(YUYV), F(SBGGR8)), 0);
	cr_expect_lt(pixels_cost(F(YUYV), F(H264)), 0);
	cr_expect_lt(pixels_cost(F(YUYV), F(NV24)), 0);
	cr_expect_not(pixels_available(F(H264)));
}

Test(choice, sources_are_ranked_by_detail_and_then_work)
{
	/* A target, and then its sources from the best to the worst. */
	static const uint32_t rankings[][8] = {
		{ F(YUYV), F(UYVY), F(NV24), F(RGB24), F(NV12), F(MJPEG), F(RGB565), F(GREY) },
		{ F(YUV420), F(YUV420M), F(NV12), F(YUYV), F(RGB24), F(XRGB32), F(JPEG), F(GREY) },
		{ F(BGR24), F(RGB24), F(XRGB32), F(NV24), F(YUYV), F(NV12M), F(MJPEG), F(GREY) },
		{ F(GREY), F(NV12), F(YUYV), F(RGB24), F(MJPEG), F(RGB565) },
		{ F(GREY), F(Y16), F(NV12) },
		{ F(BGR24), F(NV24), F(YUV32), F(MJPEG), F(SRGGB10P), F(SRGGB12), F(SRGGB8),
		  F(RGB444) },
		{ F(MJPEG), F(YUV420), F(NV12), F(YUYV), F(RGB24), F(MJPEG), F(SBGGR8), F(GREY) },
	};

	for (size_t r = 0; r < COUNT_OF(rankings); r++) {
		const uint32_t *ranking = rankings[r];

		cr_expect_geq(pixels_cost(ranking[1], ranking[0]), 0);
		for (size_t i = 2; i < COUNT_OF(rankings[r]) && ranking[i]; i++)
			cr_expect_lt(pixels_cost(ranking[i - 1], ranking[0]),
				     pixels_cost(ranking[i], ranking[0]), "ranking %zu, place %zu",
				     r, i);
	}
}

#define COLOUR(space, encoding, range, transfer)                                                   \
	{                                                                                          \
		V4L2_COLORSPACE_##space, V4L2_YCBCR_ENC_##encoding, V4L2_QUANTIZATION_##range,     \
			V4L2_XFER_FUNC_##transfer                                                  \
	}
#define ONLY(space) COLOUR(space, DEFAULT, DEFAULT, DEFAULT)

Test(choice, reported_colours)
{
	static const struct {
		uint32_t from;
		struct colorimetry stated;
		uint32_t to;
		struct colorimetry reported;
	} cases[] = {
		{ F(NV12), ONLY(DEFAULT), F(YUYV), COLOUR(SRGB, 601, LIM_RANGE, SRGB) },
		{ F(NV12), { 255, 255, 255, 255 }, F(YUYV), COLOUR(SRGB, 601, LIM_RANGE, SRGB) },
		{ F(NV12M), ONLY(REC709), F(YUYV), COLOUR(REC709, 709, LIM_RANGE, 709) },
		{ F(NV12), ONLY(BT2020), F(UYVY), COLOUR(BT2020, BT2020, LIM_RANGE, 709) },
		{ F(NV12), ONLY(BT878), F(YUYV), COLOUR(SMPTE170M, 601, LIM_RANGE, 709) },
		{ F(NV12), ONLY(REC709), F(BGR24), COLOUR(REC709, DEFAULT, FULL_RANGE, 709) },
		{ F(YUYV), ONLY(REC709), F(GREY), COLOUR(REC709, 709, FULL_RANGE, 709) },
		{ F(RGB24), ONLY(REC709), F(NV12), COLOUR(REC709, 601, LIM_RANGE, 709) },
		{ F(NV12), ONLY(REC709), F(MJPEG), COLOUR(REC709, 601, FULL_RANGE, 709) },
		{ F(SRGGB10), COLOUR(RAW, 709, LIM_RANGE, NONE), F(YUYV),
		  COLOUR(SRGB, 601, LIM_RANGE, SRGB) },
		{ F(JPEG), ONLY(JPEG), F(YUYV), COLOUR(SRGB, 601, LIM_RANGE, SRGB) },
		{ F(MJPEG), COLOUR(REC709, 709, LIM_RANGE, NONE), F(NV12),
		  COLOUR(REC709, 601, LIM_RANGE, NONE) },
	};

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		const struct layout from = { .fourcc = cases[i].from, .colour = cases[i].stated };
		const struct colorimetry reported = pixels_colour(&from, cases[i].to);

		cr_expect_arr_eq(&reported, &cases[i].reported, sizeof(reported), "case %zu", i);
	}
}

Test(choice, unlabelled_hd_is_bt709)
{
	static const struct {
		struct layout from;
		uint32_t encoding;
	} cases[] = {
#define SIZED(name, across, down) .fourcc = F(name), .width = (across), .height = (down)
		{ { SIZED(NV12, 1280, 720) }, V4L2_YCBCR_ENC_709 },
		{ { SIZED(UYVY, 1080, 1920), .colour = { 255, 255 } }, V4L2_YCBCR_ENC_709 },
		{ { SIZED(YUYV, 1920, 540), .field = V4L2_FIELD_ALTERNATE }, V4L2_YCBCR_ENC_709 },
		{ { SIZED(NV12, 720, 576) }, V4L2_YCBCR_ENC_601 },
		{ { SIZED(NV12, 1024, 768) }, V4L2_YCBCR_ENC_601 },
		{ { SIZED(NV12, 1920, 1080), .colour = ONLY(SRGB) }, V4L2_YCBCR_ENC_601 },
		{ { SIZED(NV12, 1920, 1080), .colour.ycbcr_enc = V4L2_YCBCR_ENC_601 },
		  V4L2_YCBCR_ENC_601 },
		{ { SIZED(MJPEG, 1920, 1080) }, V4L2_YCBCR_ENC_601 },
		{ { SIZED(RGB24, 1920, 1080) }, V4L2_YCBCR_ENC_601 },
	};

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		const struct colorimetry reported = pixels_colour(&cases[i].from, F(YUYV));
		const bool hdtv = cases[i].encoding == V4L2_YCBCR_ENC_709;

		cr_expect_eq(reported.ycbcr_enc, cases[i].encoding, "case %zu", i);
		cr_expect_eq(reported.colorspace,
			     hdtv ? V4L2_COLORSPACE_REC709 : V4L2_COLORSPACE_SRGB, "case %zu", i);
	}
}

Test(choice, default_ranges, .init = need_libyuv)
{
	/* What a level of 235 in every sample becomes as grey. */
	static const struct {
		uint32_t from;
		uint32_t colorspace;
		uint8_t grey;
	} cases[] = {
		{ F(NV12), V4L2_COLORSPACE_SRGB, 255 },
		{ F(NV12), V4L2_COLORSPACE_JPEG, 235 },
		{ F(RGB24), V4L2_COLORSPACE_BT2020, 235 },
		{ F(GREY), V4L2_COLORSPACE_SRGB, 235 },
	};

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		const struct form form = { 2, 2, .colour.colorspace = cases[i].colorspace };
		struct frame from;
		struct frame to;

		frame_create(&from, cases[i].from, &form);
		frame_create(&to, F(GREY), &form);
		memset(from.image.plane[0], 235, from.image.size[0]);
		cr_assert(frame_convert(&from, &to));
		cr_expect_eq(*frame_sample(&to, 0, 1, 1), cases[i].grey, "case %zu", i);
		frame_destroy(&from);
		frame_destroy(&to);
	}
}

Test(choice, impossible_converters_are_refused, .init = need_libyuv)
{
	struct layout from = { .width = 4, .height = 4 };
	struct layout to = { .width = 4, .height = 2 };

	cr_assert(layout_arrange(&from, format_find(F(NV24)), 0));
	cr_assert(layout_arrange(&to, format_find(F(YUYV)), 0));
	cr_expect_null(converter_create(&from, &to, &(struct transform){ .rotation = 45 }, NULL),
		       "an angle");
	to.height = 0;
	cr_expect_null(converter_create(&from, &to, NULL, NULL), "no size");
	to.height = MAX_DIMENSION + 1;
	cr_expect_null(converter_create(&from, &to, NULL, NULL), "a huge size");
	to.height = from.height;
	cr_assert(layout_arrange(&to, format_find(F(YUYV)), 0));
	cr_expect_null(converter_create(&to, &from, NULL, NULL), "no target");
	from.format = NULL;
	cr_expect_null(converter_create(&from, &to, NULL, NULL), "an opaque source");
}
