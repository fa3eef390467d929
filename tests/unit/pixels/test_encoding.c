/* JPEG as a target. test_jpeg.c vouches for the decoder that reads it back. */
#include <criterion/criterion.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "heap.h"
#include "reference.h"

#define F(name) V4L2_PIX_FMT_##name

static void need_libjpeg(void)
{
	need_libyuv();
	if (!pixels_available(F(MJPEG)))
		cr_skip_test("libjpeg is missing");
}

TestSuite(encoding, .init = need_libjpeg);

static void create_jpeg(struct frame *jpeg, const struct form *form, size_t size)
{
	uint8_t *zeros = calloc(1, size + 1);

	frame_create_coded(jpeg, F(MJPEG), form, zeros, size);
	free(zeros);
}

/* Colours that change slowly, stay within RGB's cube, and differ by much between encodings. */
static void paint(struct frame *frame, uint32_t fourcc, const struct form *form)
{
	static const int bases[] = { 110, 95, 175 };

	frame_create(frame, fourcc, form);
	for (int c = 0; c < ALPHA && frame->spec->channel[c].step; c++) {
		const uint32_t across = c ? frame->spec->h_sub : 1;
		const uint32_t down = c ? frame->spec->v_sub : 1;

		for (uint32_t y = 0; y < form->height; y += down)
			for (uint32_t x = 0; x < form->width; x += across)
				*frame_sample(frame, c, x / across, y / down) =
					bases[c] + (c ? 8 : 25) * sin(c + x * 0.03 + y * 0.02);
	}
}

static void check_colours(uint32_t source, struct meaning meaning, uint32_t width, uint32_t height)
{
	const struct form form = { width, height, .fence = AFTER_ROWS,
				   .colour = { V4L2_COLORSPACE_SRGB, meaning.ycbcr_enc,
					       meaning.full_range ? V4L2_QUANTIZATION_FULL_RANGE
								  : V4L2_QUANTIZATION_LIM_RANGE } };
	struct frame from, jpeg, back;

	paint(&from, source, &form);
	create_jpeg(&jpeg, &form, pixels_jpeg_size(width, height));
	frame_create(&back, F(YUV420), &form);
	jpeg.image.size[0] = frame_transform(&from, &jpeg, NULL);
	cr_assert_gt(jpeg.image.size[0], 2);
	cr_assert_arr_eq(jpeg.image.plane[0] + jpeg.image.size[0] - 2, "\xff\xd9", 2);
	cr_assert(frame_convert(&jpeg, &back));

	const double error =
		reference_error(&from, meaning, &back, pixels_colour(&jpeg.layout, F(YUV420)));

	cr_expect_leq(error, 4, "%s %ux%u, encoding %u, range %d: %.2f levels out", from.spec->name,
		      width, height, meaning.ycbcr_enc, meaning.full_range, error);
	frame_destroy(&from);
	frame_destroy(&jpeg);
	frame_destroy(&back);
}

Test(encoding, every_source_gets_jfif_colours)
{
	static const uint32_t sizes[][2] = { { 1, 1 }, { 64, 32 }, { 67, 33 }, { 17, 41 } };
	static const struct meaning meanings[] = { { V4L2_YCBCR_ENC_601, false },
						   { V4L2_YCBCR_ENC_601, true },
						   { V4L2_YCBCR_ENC_709, false },
						   { V4L2_YCBCR_ENC_BT2020, true } };

	for (size_t s = 0; s < spec_count; s++)
		for (size_t i = 0; !specs[s].bits && i < COUNT_OF(meanings); i++)
			check_colours(specs[s].fourcc, meanings[i], sizes[(s + i) % 4][0],
				      sizes[(s + i) % 4][1]);
}

static void check_transformed(const struct frame *raw, const struct frame *from,
			      const struct transform *transform)
{
	const struct form form = { .width = 90, .height = 37 };
	struct frame jpeg, back, expected;
	int worst = 0;

	create_jpeg(&jpeg, &form, pixels_jpeg_size(form.width, form.height));
	frame_create(&back, F(YUV420), &form);
	frame_create(&expected, F(YUV420), &form);
	cr_assert(frame_transform(from, &jpeg, transform) && frame_convert(&jpeg, &back) &&
		  frame_transform(raw, &expected, transform));
	for (size_t i = 0; i < back.image.size[0]; i++)
		worst = GREATER(worst, abs(back.image.plane[0][i] - expected.image.plane[0][i]));
	cr_expect_leq(worst, 5, "mode %d, %u degrees: %d", transform->scale, transform->rotation,
		      worst);
	frame_destroy(&jpeg);
	frame_destroy(&back);
	frame_destroy(&expected);
}

Test(encoding, raw_and_jpeg_sources_are_scaled_and_turned)
{
	const struct form form = { .width = 120, .height = 150 };
	struct frame raw, jpeg;

	paint(&raw, F(NV12), &form);
	create_jpeg(&jpeg, &form, pixels_jpeg_size(form.width, form.height));
	jpeg.image.size[0] = frame_transform(&raw, &jpeg, NULL);
	for (unsigned i = 0; i < 16; i++) {
		const struct transform transform = { i & 1 ? SCALE_CROP : SCALE_STRETCH, i & 2,
						     .rotation = i / 4 * 90 };

		check_transformed(&raw, &raw, &transform);
		check_transformed(&raw, &jpeg, &transform);
	}
	frame_destroy(&raw);
	frame_destroy(&jpeg);
}

Test(encoding, damage_is_found_in_rows_that_are_cropped_away)
{
	const struct form form = { .width = 64, .height = 256 };
	struct frame raw, jpeg, to;

	paint(&raw, F(NV12), &form);
	create_jpeg(&jpeg, &form, pixels_jpeg_size(form.width, form.height));
	frame_create(&to, F(YUYV), &(struct form){ .width = 32, .height = 16 });
	jpeg.image.size[0] = frame_transform(&raw, &jpeg, NULL);
	cr_expect(frame_convert(&jpeg, &to));
	jpeg.image.size[0] -= 20;
	cr_expect_not(frame_convert(&jpeg, &to));
	frame_destroy(&raw);
	frame_destroy(&jpeg);
	frame_destroy(&to);
}

Test(encoding, noise_fits_and_a_small_buffer_fails_cleanly)
{
	const struct form form = { .width = 200, .height = 100 };
	const size_t sizes[] = { 0, 1, 300, 5000, pixels_jpeg_size(form.width, form.height) };
	struct converter *converter = NULL;
	struct frame from, jpeg;
	uint64_t seed = 1;

	frame_create(&from, F(NV12), &form);
	for (size_t i = 0; i < from.image.size[0]; i++)
		from.image.plane[0][i] = random_below(&seed, 2) * 255;
	for (size_t i = 0; i < COUNT_OF(sizes); i++) {
		create_jpeg(&jpeg, &form, sizes[i]);
		if (!converter)
			converter = converter_create(&from.layout, &jpeg.layout, NULL, NULL);
		heap_taken();

		const size_t size = converter_run(converter, &from.image, &jpeg.image);

		cr_expect_eq(heap_taken(), 0);
		cr_expect_eq(size > 0, i == COUNT_OF(sizes) - 1, "%zu bytes", sizes[i]);
		frame_destroy(&jpeg);
	}
	heap_frees();
	converter_destroy(converter);
	cr_expect_eq(heap_frees(), 0);
	frame_destroy(&from);
}
