#include <criterion/criterion.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <jpeglib.h>

#include "tools/relay/card.h"

static struct v4l2_pix_format format_of(uint32_t fourcc, uint32_t width, uint32_t height)
{
	return (struct v4l2_pix_format){ .pixelformat = fourcc, .width = width, .height = height };
}

/* In memory of just that size, for the sanitizer to watch. */
static uint8_t *drawn(enum card card, struct v4l2_pix_format format, size_t size)
{
	uint8_t *data = malloc(size);

	cr_assert_eq(card_draw(card, &format, data, size), size);
	return data;
}

static size_t count_of(uint8_t value, const uint8_t *data, size_t size)
{
	size_t count = 0;

	for (size_t i = 0; i < size; i++)
		count += data[i] == value;
	return count;
}

Test(cards, the_words_stand_on_grey_and_a_blank_is_black)
{
	const size_t size = 640 * 360;
	uint8_t *words = drawn(CARD_NO_SIGNAL, format_of(V4L2_PIX_FMT_GREY, 640, 360), size);
	uint8_t *blank = drawn(CARD_BLANK, format_of(V4L2_PIX_FMT_GREY, 640, 360), size);

	cr_assert_gt(count_of(224, words, size), size / 100);
	cr_assert_eq(count_of(224, words, size) + count_of(64, words, size), size);
	cr_assert_eq(count_of(64, words, 640 * 100), 640 * 100);
	cr_assert_eq(count_of(16, blank, size), size);
	free(words);
	free(blank);
}

Test(cards, every_layout_shows_the_same_picture_without_colour)
{
	static const struct {
		uint32_t fourcc;
		uint8_t bits, step, first, values, rest;
	} layouts[] = {
		{ V4L2_PIX_FMT_YUYV, 16, 2, 0, 1, 128 },
		{ V4L2_PIX_FMT_UYVY, 16, 2, 1, 1, 128 },
		{ V4L2_PIX_FMT_NV12, 12, 1, 0, 1, 128 },
		{ V4L2_PIX_FMT_YUV420, 12, 1, 0, 1, 128 },
		{ V4L2_PIX_FMT_BGR24, 24, 3, 0, 3, 0 },
		{ V4L2_PIX_FMT_XBGR32, 32, 4, 0, 3, 255 },
		{ V4L2_PIX_FMT_ARGB32, 32, 4, 1, 3, 255 },
	};
	static const uint32_t sizes[][2] = { { 2, 2 }, { 40, 6 }, { 162, 122 }, { 1000, 4 } };

	for (size_t s = 0; s < sizeof(sizes) / sizeof(*sizes); s++) {
		const uint32_t width = sizes[s][0], height = sizes[s][1];
		const size_t pixels = width * height;
		uint8_t *grey =
			drawn(CARD_NO_SIGNAL, format_of(V4L2_PIX_FMT_GREY, width, height), pixels);

		for (size_t l = 0; l < sizeof(layouts) / sizeof(*layouts); l++) {
			const size_t size = pixels * layouts[l].bits / 8;
			uint8_t *expected = memset(malloc(size), layouts[l].rest, size);
			uint8_t *got = drawn(CARD_NO_SIGNAL,
					     format_of(layouts[l].fourcc, width, height), size);

			for (size_t i = 0; i < pixels; i++)
				memset(expected + i * layouts[l].step + layouts[l].first, grey[i],
				       layouts[l].values);
			cr_assert_arr_eq(got, expected, size, "layout %zu, size %zu", l, s);
			free(expected);
			free(got);
		}
		free(grey);
	}
}

/* Each tile of the JPEG must be a pixel of the same card at an eighth of the size. */
static void check_jpeg(enum card card, uint32_t width, uint32_t height)
{
	static uint8_t data[1 << 16], row[3 * 2048];
	const struct v4l2_pix_format format = format_of(V4L2_PIX_FMT_MJPEG, width, height);
	const uint32_t columns = width / 8, rows = height / 8;
	uint8_t *tiles = drawn(card, format_of(V4L2_PIX_FMT_GREY, columns, rows), columns * rows);
	struct jpeg_error_mgr errors;
	struct jpeg_decompress_struct jpeg = { .err = jpeg_std_error(&errors) };
	size_t wrong = 0;

	jpeg_create_decompress(&jpeg);
	jpeg_mem_src(&jpeg, data, card_draw(card, &format, data, sizeof(data)));
	jpeg_read_header(&jpeg, TRUE);
	jpeg_start_decompress(&jpeg);
	cr_assert(jpeg.output_width == width && jpeg.output_height == height);
	for (uint32_t y = 0; y < height; y++) {
		jpeg_read_scanlines(&jpeg, (uint8_t *[]){ row }, 1);
		for (uint32_t i = 0; y < 8 * rows && i < 3 * 8 * columns; i++)
			wrong += row[i] != tiles[y / 8 * columns + i / 3 / 8];
	}
	jpeg_finish_decompress(&jpeg);
	cr_assert_eq(wrong, 0);
	cr_assert_eq(errors.num_warnings, 0);
	jpeg_destroy_decompress(&jpeg);
	free(tiles);
}

Test(cards, libjpeg_decodes_a_jpeg_card_exactly)
{
	check_jpeg(CARD_NO_SIGNAL, 1280, 720);
	check_jpeg(CARD_NO_SIGNAL, 330, 181);
	check_jpeg(CARD_NO_SIGNAL, 8, 8);
	check_jpeg(CARD_BLANK, 640, 360);
}

Test(cards, a_jpeg_stays_within_its_room)
{
	free(drawn(CARD_NO_SIGNAL, format_of(V4L2_PIX_FMT_MJPEG, 1280, 720), 500));
}

Test(packing, a_copy_leaves_out_the_padding_of_every_plane)
{
	static const struct {
		uint32_t fourcc;
		size_t stride;
		const char *padded, *tight;
	} cases[] = {
		{ V4L2_PIX_FMT_YUYV, 10, "abcdefgh..ijklmnop..", "abcdefghijklmnop" },
		{ V4L2_PIX_FMT_NV12, 6, "abcd..efgh..uvUV..", "abcdefghuvUV" },
		{ V4L2_PIX_FMT_YUV420, 6, "abcd..efgh..uU.vV.", "abcdefghuUvV" },
		{ V4L2_PIX_FMT_YUV420, 4, "abcdefghuUvV", "abcdefghuUvV" },
	};

	for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
		const struct v4l2_pix_format format = format_of(cases[i].fourcc, 4, 2);
		const struct frame frame = { (const uint8_t *)cases[i].padded,
					     format_size(&format, format_row(&format)),
					     cases[i].stride, 0 };
		char copy[32] = "";

		cr_assert_eq(format_size(&format, frame.stride), strlen(cases[i].padded));
		frame_copy((uint8_t *)copy, &frame, &format);
		cr_assert_str_eq(copy, cases[i].tight);
	}
}
