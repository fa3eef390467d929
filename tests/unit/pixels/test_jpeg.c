#include <criterion/criterion.h>

#include "config.h"

#if defined(HAVE_JPEGLIB_H) && __has_include(<jconfig.h>)

#include <criterion/redirect.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "heap.h"
#include "reference.h"

#undef MAX_COMPONENTS /* libjpeg has one of its own */
#include <jpeglib.h>

#define MARKER_SOF0 0xc0
#define MARKER_DHT 0xc4
#define MARKER_SOS 0xda

TestSuite(jpeg, .init = need_libyuv);

struct recipe {
	uint32_t width;
	uint32_t height;
	int sampling[2][2]; /* of luma and of chroma, across and down; no chroma for grey */
	bool own_tables;
	bool progressive;
	int restart_rows;
};

struct coded {
	uint8_t *bytes;
	unsigned long size;
};

static const struct recipe webcam = { 160, 120, .sampling = { { 2, 1 }, { 1, 1 } } };

/* Luma has detail. Chroma changes slowly, so that subsampling moves it by about a level. */
static void paint(struct frame *picture, const struct recipe *recipe)
{
	const bool grey = !recipe->sampling[1][0];
	const struct form form = { .width = recipe->width, .height = recipe->height };

	frame_create(picture, grey ? V4L2_PIX_FMT_GREY : V4L2_PIX_FMT_NV24, &form);
	for (uint32_t y = 0; y < form.height; y++) {
		for (uint32_t x = 0; x < form.width; x++) {
			*frame_sample(picture, 0, x, y) = 128 + 127 * sin(x * 0.9 + y * y * 0.1);
			if (grey)
				continue;
			*frame_sample(picture, 1, x, y) = 128 + 100 * sin(1 + (x + y) * 0.008);
			*frame_sample(picture, 2, x, y) = 128 - 100 * cos(y * 0.012);
		}
	}
}

static struct coded encode(const struct recipe *recipe)
{
	const int channels = recipe->sampling[1][0] ? 3 : 1;
	struct jpeg_error_mgr errors;
	struct jpeg_compress_struct jpeg = { .err = jpeg_std_error(&errors) };
	struct coded coded = { 0 };
	struct frame picture;
	uint8_t *row = malloc((size_t)recipe->width * channels);

	paint(&picture, recipe);
	jpeg_create_compress(&jpeg);
	jpeg_mem_dest(&jpeg, &coded.bytes, &coded.size);
	jpeg.image_width = recipe->width;
	jpeg.image_height = recipe->height;
	jpeg.input_components = channels;
	jpeg.in_color_space = channels == 3 ? JCS_YCbCr : JCS_GRAYSCALE;
	jpeg_set_defaults(&jpeg);
	jpeg_set_quality(&jpeg, 100, TRUE);
	jpeg.optimize_coding = recipe->own_tables;
	jpeg.restart_in_rows = recipe->restart_rows;
	for (int i = 0; i < channels; i++) {
		jpeg.comp_info[i].h_samp_factor = recipe->sampling[i > 0][0];
		jpeg.comp_info[i].v_samp_factor = recipe->sampling[i > 0][1];
	}
	if (recipe->progressive)
		jpeg_simple_progression(&jpeg);
	jpeg_start_compress(&jpeg, TRUE);
	for (uint32_t y = 0; y < recipe->height; y++) {
		for (uint32_t i = 0; i < recipe->width * channels; i++)
			row[i] = *frame_sample(&picture, i % channels, i / channels, y);
		jpeg_write_scanlines(&jpeg, &row, 1);
	}
	jpeg_finish_compress(&jpeg);
	jpeg_destroy_compress(&jpeg);
	frame_destroy(&picture);
	free(row);
	return coded;
}

static size_t segment_size(const uint8_t *segment)
{
	return 2 + (segment[2] << 8 | segment[3]);
}

/* The offset of the first such segment, or else of the scan. */
static size_t find_segment(const struct coded *coded, uint8_t marker)
{
	size_t at = 2;

	while (coded->bytes[at + 1] != marker && coded->bytes[at + 1] != MARKER_SOS)
		at += segment_size(coded->bytes + at);
	return at;
}

/* Replaces `removed` bytes at `at` with `added` bytes of `value`. */
static void splice(struct coded *coded, size_t at, size_t removed, size_t added, uint8_t value)
{
	uint8_t *bytes = malloc(coded->size - removed + added);

	memcpy(bytes, coded->bytes, at);
	memset(bytes + at, value, added);
	memcpy(bytes + at + added, coded->bytes + at + removed, coded->size - at - removed);
	free(coded->bytes);
	*coded = (struct coded){ bytes, coded->size - removed + added };
}

/* One converter, for a stream of frames. */
struct stream {
	struct form form;
	struct frame to;
	struct converter *converter;
	size_t allocated; /* by the last call of the library */
};

static void stream_open(struct stream *stream, const struct recipe *recipe, uint32_t target)
{
	/* What the driver says of the encoding and the range must not matter. */
	const struct layout from = { .fourcc = V4L2_PIX_FMT_MJPEG,
				     .width = recipe->width,
				     .height = recipe->height,
				     .colour = { V4L2_COLORSPACE_REC709, V4L2_YCBCR_ENC_709,
						 V4L2_QUANTIZATION_LIM_RANGE, 0 } };

	stream->form = (struct form){ from.width, from.height, .fence = AFTER_ROWS,
				      .colour = pixels_colour(&from, target),
				      .short_chroma = from.width % 2 };
	frame_create(&stream->to, target, &stream->form);
	cr_assert(pixels_available(from.fourcc));
	heap_taken();
	stream->converter = converter_create(&from, &stream->to.layout, NULL, NULL);
	stream->allocated = heap_taken();
	cr_assert_not_null(stream->converter);
}

static void stream_close(struct stream *stream)
{
	converter_destroy(stream->converter);
	frame_destroy(&stream->to);
}

static bool decodes(struct stream *stream, const struct coded *coded)
{
	struct frame from;
	bool whole;

	frame_create_coded(&from, V4L2_PIX_FMT_MJPEG, &stream->form, coded->bytes, coded->size);
	heap_taken();
	whole = converter_run(stream->converter, &from.image, &stream->to.image);
	stream->allocated = heap_taken();
	frame_destroy(&from);
	return whole;
}

/* These two free the frame. */
static void expect_picture(struct stream *stream, const struct recipe *recipe, struct coded coded)
{
	const struct meaning jfif = { V4L2_YCBCR_ENC_601, true };
	struct frame picture;
	uint64_t seed = 1;
	double error = INFINITY;

	paint(&picture, recipe);
	frame_fill_with_noise(&stream->to, &seed);
	if (decodes(stream, &coded))
		error = reference_error(&picture, jfif, &stream->to, stream->form.colour);
	cr_expect_leq(error, stream->to.spec->kind == KIND_RGB ? 7 : 3,
		      "%ux%u, sampled %dx%d, to %s: %.2f levels out", recipe->width, recipe->height,
		      recipe->sampling[0][0], recipe->sampling[0][1], stream->to.spec->name, error);
	frame_destroy(&picture);
	free(coded.bytes);
}

static void expect_damage(struct stream *stream, struct coded coded, const char *what)
{
	cr_expect_not(decodes(stream, &coded), "%s passed", what);
	free(coded.bytes);
	expect_picture(stream, &webcam, encode(&webcam));
}

Test(jpeg, every_sampling_to_every_target)
{
	static const int samplings[][2][2] = {
		{ { 2, 2 }, { 1, 1 } }, { { 2, 1 }, { 1, 1 } }, { { 2, 2 }, { 1, 2 } },
		{ { 1, 1 }, { 1, 1 } }, { { 1, 2 }, { 1, 2 } }, { { 1, 1 } },
		{ { 2, 2 } },
	};
	static const uint32_t sizes[][2] = { { 1, 1 }, { 64, 32 }, { 67, 33 }, { 50, 41 } };

	for (size_t t = 0; pixels_target(t); t++) {
		for (size_t s = 0; s < COUNT_OF(sizes); s++) {
			struct recipe recipe = { .width = sizes[s][0], .height = sizes[s][1] };
			struct stream stream;

			stream_open(&stream, &recipe, pixels_target(t));
			for (size_t i = 0; i < COUNT_OF(samplings); i++) {
				memcpy(recipe.sampling, samplings[i], sizeof(recipe.sampling));
				expect_picture(&stream, &recipe, encode(&recipe));
			}
			stream_close(&stream);
		}
	}
}

Test(jpeg, missing_huffman_tables_are_the_standard_ones)
{
	struct recipe optimised = webcam;
	struct coded coded = encode(&webcam);
	struct stream stream;
	size_t at;

	while ((at = find_segment(&coded, MARKER_DHT)) != find_segment(&coded, MARKER_SOS))
		splice(&coded, at, segment_size(coded.bytes + at), 0, 0);
	stream_open(&stream, &webcam, V4L2_PIX_FMT_YUYV);
	cr_expect(decodes(&stream, &coded));
	optimised.own_tables = true;
	expect_picture(&stream, &optimised, encode(&optimised));
	expect_picture(&stream, &webcam, coded);
	stream_close(&stream);
}

Test(jpeg, habits_of_encoders_are_no_damage)
{
	struct recipe recipe = webcam;
	struct stream stream;
	struct coded coded = encode(&webcam);

	stream_open(&stream, &webcam, V4L2_PIX_FMT_YUV420);
	splice(&coded, coded.size, 0, 3000, 0x77);
	expect_picture(&stream, &webcam, coded);

	coded = encode(&webcam);
	splice(&coded, coded.size - 2, 0, 30, 0x77);
	expect_picture(&stream, &webcam, coded);

	coded = encode(&webcam);
	splice(&coded, coded.size - 2, 0, 3000, 0);
	expect_picture(&stream, &webcam, coded);

	recipe.restart_rows = 1;
	expect_picture(&stream, &recipe, encode(&recipe));
	recipe.progressive = true;
	expect_picture(&stream, &recipe, encode(&recipe));
	stream_close(&stream);
}

Test(jpeg, whole_pictures_need_no_end_marker)
{
	static const struct {
		size_t size;
		uint8_t value;
	} tails[] = {
		{ 0, 0 }, { 1, 0xff }, { 5, 0 }, { 3000, 0 }, { 3000, 0xff }, { 3000, 0x77 }
	};
	struct recipe recipes[] = { webcam, webcam, webcam, webcam };
	struct stream stream;

	recipes[1].restart_rows = 1;
	recipes[2].own_tables = true;
	recipes[3].progressive = true;
	stream_open(&stream, &webcam, V4L2_PIX_FMT_YUV420);
	for (size_t r = 0; r < COUNT_OF(recipes); r++) {
		for (size_t t = 0; t < COUNT_OF(tails); t++) {
			struct coded coded = encode(&recipes[r]);

			splice(&coded, coded.size - 2, 2, tails[t].size, tails[t].value);
			expect_picture(&stream, &recipes[r], coded);
		}
	}
	stream_close(&stream);
}

Test(jpeg, markers_among_trailing_bytes_are_ignored)
{
	struct stream stream;
	uint64_t seed = 1;

	stream_open(&stream, &webcam, V4L2_PIX_FMT_YUV420);
	for (size_t removed = 0; removed <= 2; removed += 2) {
		struct coded coded = encode(&webcam);

		splice(&coded, coded.size - removed, removed, 3000, 0);
		for (size_t i = 1; i <= 3000; i++)
			coded.bytes[coded.size - i] = random_below(&seed, 256);
		expect_picture(&stream, &webcam, coded);
	}
	stream_close(&stream);
}

Test(jpeg, padding_does_not_stand_in_for_pixels)
{
	static const uint8_t values[] = { 0, 0x55, 0xff };
	struct stream stream;

	stream_open(&stream, &webcam, V4L2_PIX_FMT_YUV420);
	for (size_t i = 0; i < COUNT_OF(values); i++) {
		for (size_t lost = 300; lost < 10000; lost *= 3) {
			struct coded coded = encode(&webcam);

			splice(&coded, coded.size - lost, lost, 65536, values[i]);
			expect_damage(&stream, coded, "a padded part of a picture");
		}
	}
	stream_close(&stream);
}

/* An old program closes its device in a signal handler, which may have interrupted malloc(). */
Test(jpeg, destroying_leaves_the_heap_alone_until_the_next_converter)
{
	const struct coded coded = encode(&webcam);
	struct stream stream;

	stream_open(&stream, &webcam, V4L2_PIX_FMT_YUYV);
	expect_picture(&stream, &webcam, coded);
	heap_frees();
	stream_close(&stream);
	cr_assert_eq(heap_frees(), 0);
	heap_frees();
	cr_assert_null(converter_create(&(struct layout){ 0 }, &(struct layout){ 0 }, NULL, NULL));
	cr_assert_gt(heap_frees(), 0);
}

Test(jpeg, every_truncation_of_the_pixels_is_damage)
{
	struct recipe recipe = { 24, 20, .sampling = { { 2, 2 }, { 1, 1 } } };
	struct stream stream;

	stream_open(&stream, &recipe, V4L2_PIX_FMT_BGR24);
	for (int kind = 0; kind < 3; kind++) {
		recipe.restart_rows = kind == 1;
		recipe.progressive = kind == 2;

		const struct coded coded = encode(&recipe);

		for (size_t size = 0; size < coded.size - 2; size++)
			if (decodes(&stream, &(struct coded){ coded.bytes, size }))
				cr_assert_fail("%zu bytes of %lu passed", size, coded.size);
		expect_picture(&stream, &recipe, coded);
	}
	stream_close(&stream);
}

Test(jpeg, damage_is_found_in_silence_and_forgotten)
{
	struct recipe other = webcam;
	struct stream stream;
	struct coded coded = encode(&webcam);

	cr_redirect_stdout();
	cr_redirect_stderr();
	stream_open(&stream, &webcam, V4L2_PIX_FMT_NV12);
	splice(&coded, coded.size / 2, 1024, 0, 0);
	expect_damage(&stream, coded, "a lost packet");

	coded = encode(&webcam);
	splice(&coded, coded.size / 2, 0, 1024, 0x55);
	expect_damage(&stream, coded, "a packet too many");

	coded = encode(&webcam);
	splice(&coded, coded.size / 2, 64, 64, 0xff);
	expect_damage(&stream, coded, "a run of ones");

	coded = encode(&webcam);
	splice(&coded, find_segment(&coded, MARKER_DHT) + 5, 16, 16, 9);
	expect_damage(&stream, coded, "a bad Huffman table");

	coded = encode(&webcam);
	splice(&coded, find_segment(&coded, MARKER_SOF0) + 5, 4, 4, 0xf0);
	expect_damage(&stream, coded, "a huge size");

	other.width++;
	expect_damage(&stream, encode(&other), "another width");
	other = webcam;
	other.height--;
	expect_damage(&stream, encode(&other), "another height");
	other = webcam;
	other.sampling[0][1] = 4;
	expect_damage(&stream, encode(&other), "an unknown sampling");

	stream_close(&stream);
	cr_expect_stdout_eq_str("");
	cr_expect_stderr_eq_str("");
}

/* JPEG has no checksum, so some of these pass. None may stray, or spoil the frame that follows. */
Test(jpeg, random_bytes_do_no_harm)
{
	const struct recipe recipe = { 40, 24, .sampling = { { 2, 1 }, { 1, 1 } } };
	const struct coded coded = encode(&recipe);
	const size_t header = find_segment(&coded, MARKER_SOF0);
	struct stream stream;
	uint64_t seed = 1;
	int refused = 0;

	stream_open(&stream, &recipe, V4L2_PIX_FMT_UYVY);
	for (int round = 0; round < 4000; round++) {
		uint8_t *victim = coded.bytes + (round % 2 ? random_below(&seed, coded.size)
							   : header + random_below(&seed, 20));
		const uint8_t saved = *victim;

		*victim = random_below(&seed, 256);
		refused += !decodes(&stream, &coded);
		*victim = saved;
		if (!decodes(&stream, &coded))
			cr_assert_fail("round %d spoilt the next frame", round);
	}
	cr_expect_gt(refused, 1000);
	expect_picture(&stream, &recipe, coded);
	stream_close(&stream);
}

Test(jpeg, memory_is_small_and_taken_once)
{
	const struct recipe recipe = { 7680, 20, .sampling = { { 2, 2 }, { 1, 1 } } };
	const struct coded coded = encode(&recipe);
	struct stream stream;

	stream_open(&stream, &recipe, V4L2_PIX_FMT_YUYV);
	cr_expect(stream.allocated > 0 && stream.allocated < 1 << 20, "%zu", stream.allocated);
	cr_assert(decodes(&stream, &coded));
	expect_picture(&stream, &recipe, coded);
	cr_expect_eq(stream.allocated, 0);
	stream_close(&stream);
}

#else

Test(jpeg, everything)
{
	cr_skip_test("libjpeg's headers are missing");
}

#endif
