/* Bayer through the whole converter. vectors.c has the demosaic against a plain one. */
#include <criterion/criterion.h>
#include <math.h>
#include <stdlib.h>

#include "reference.h"

#define F(name) V4L2_PIX_FMT_##name
#define WIDTH 66
#define HEIGHT 50
#define BLACK 64

TestSuite(bayer, .init = need_libyuv);

/* A 10-bit GRBG sensor, and what comes of it. */
struct camera {
	struct frame mosaic;
	struct frame rgb;
	struct converter *converter;
};

static void camera_open(struct camera *camera, uint32_t colorspace)
{
	const struct form form = { WIDTH, HEIGHT, .colour.colorspace = colorspace,
				   .fence = AFTER_ROWS };

	frame_create(&camera->mosaic, F(SGRBG10), &form);
	frame_create(&camera->rgb, F(RGB24), &form);
	camera->converter =
		converter_create(&camera->mosaic.layout, &camera->rgb.layout, NULL, NULL);
	cr_assert_not_null(camera->converter);
}

static void camera_close(struct camera *camera)
{
	converter_destroy(camera->converter);
	frame_destroy(&camera->mosaic);
	frame_destroy(&camera->rgb);
}

/* Ten columns of `edge`, and then a grey of `light` as red, green and blue sense it. */
static void shoot(struct camera *camera, double edge, double light, double red, double blue)
{
	const double response[2][2] = { { 1, red }, { blue, 1 } };

	for (uint32_t y = 0; y < HEIGHT; y++) {
		for (uint32_t x = 0; x < WIDTH; x++) {
			const double signal =
				fmin((x < 10 ? edge : light) * response[y % 2][x % 2], 1);
			const long sample = BLACK + lround(signal * (1023 - BLACK));

			*frame_sample(&camera->mosaic, 0, 2 * x, y) = sample & 0xff;
			*frame_sample(&camera->mosaic, 0, 2 * x + 1, y) = sample >> 8;
		}
	}
	cr_assert(converter_run(camera->converter, &camera->mosaic.image, &camera->rgb.image));
}

static void expect_pixel(const struct camera *camera, uint32_t x, double red, double green,
			 double blue)
{
	const double linear[] = { red, green, blue };

	for (int c = 0; c < 3; c++) {
		const double level =
			linear[c] > 0 ? 255 * (1.055 * pow(linear[c], 1 / 2.4) - 0.055) : 0;

		cr_expect_float_eq(*frame_sample(&camera->rgb, c, x, HEIGHT - 1), level, 1.5,
				   "channel %d at %u is %d, not %.1f", c, x,
				   *frame_sample(&camera->rgb, c, x, HEIGHT - 1), level);
	}
}

Test(bayer, the_first_raw_frame_is_balanced_and_has_gamma)
{
	struct camera camera;

	camera_open(&camera, V4L2_COLORSPACE_RAW);
	shoot(&camera, 0, 0.18, 0.5, 0.625);
	expect_pixel(&camera, 0, 0, 0, 0);
	expect_pixel(&camera, WIDTH - 1, 0.18, 0.18, 0.18);
	cr_expect_float_eq(converter_raw_settings(camera.converter)->red_gain, 512.0, 6);
	cr_expect_float_eq(converter_raw_settings(camera.converter)->blue_gain, 410.0, 6);
	camera_close(&camera);
}

Test(bayer, balance_follows_the_light_without_overshoot)
{
	struct camera camera;

	camera_open(&camera, V4L2_COLORSPACE_RAW);

	const struct raw_settings *settings = converter_raw_settings(camera.converter);

	shoot(&camera, 0, 0.3, 0.5, 0.8);
	for (int frame = 0; frame < 20; frame++) {
		const struct raw_settings before = *settings;

		shoot(&camera, 0, 0.3, 0.8, 0.4);
		cr_assert(settings->red_gain <= before.red_gain &&
			  settings->blue_gain >= before.blue_gain);
	}
	expect_pixel(&camera, WIDTH - 1, 0.3, 0.3, 0.3);
	camera_close(&camera);
}

Test(bayer, clipped_light_stays_white_and_does_not_sway_the_balance)
{
	struct camera camera;

	camera_open(&camera, V4L2_COLORSPACE_RAW);
	shoot(&camera, 10, 0.2, 1.25, 0.5);
	expect_pixel(&camera, 0, 1, 1, 1);
	expect_pixel(&camera, WIDTH - 1, 0.25, 0.25, 0.25);
	camera_close(&camera);
}

Test(bayer, settings_are_obeyed_and_statistics_ignore_the_gains)
{
	struct camera camera;

	camera_open(&camera, V4L2_COLORSPACE_RAW);

	struct raw_settings *settings = converter_raw_settings(camera.converter);
	const struct raw_statistics *statistics = converter_raw_statistics(camera.converter);

	*settings = (struct raw_settings){ BLACK << 6, false, 3 * RAW_UNIT_GAIN, RAW_UNIT_GAIN };
	shoot(&camera, 0.4, 0.4, 0.5, 0.25);
	expect_pixel(&camera, 20, 0.6, 0.4, 0.1);
	cr_expect_eq(settings->red_gain, 3 * RAW_UNIT_GAIN);
	cr_expect_float_eq(statistics->red, 0.2 * 65536, 100);
	cr_expect_float_eq(statistics->green, 0.4 * 65536, 100);
	cr_expect_float_eq(statistics->blue, 0.1 * 65536, 100);
	cr_expect_gt(statistics->samples, 100);
	cr_expect_eq(statistics->histogram[(int)(0.4 * RAW_HISTOGRAM_BINS)], statistics->samples);

	*settings = (struct raw_settings){ 0, false, RAW_UNIT_GAIN, RAW_UNIT_GAIN };
	shoot(&camera, 0, 0, 1, 1);
	expect_pixel(&camera, 20, BLACK / 1023.0, BLACK / 1023.0, BLACK / 1023.0);

	*settings = (struct raw_settings){ INT32_MAX, false, 0, UINT32_MAX };
	shoot(&camera, 0, 1, 1, 1);
	expect_pixel(&camera, 20, 1, 1, 1);
	camera_close(&camera);
}

Test(bayer, samples_that_have_gamma_are_left_alone)
{
	struct camera camera;

	camera_open(&camera, V4L2_COLORSPACE_SRGB);
	cr_expect(!converter_raw_settings(camera.converter) &&
		  !converter_raw_statistics(camera.converter));
	shoot(&camera, 0, 1, 0, 0.5);
	cr_expect_arr_eq(frame_sample(&camera.rgb, 0, WIDTH - 1, 0), ((uint8_t[]){ 16, 255, 136 }),
			 3);
	camera_close(&camera);
}

Test(bayer, every_target_has_the_same_picture)
{
	const struct meaning srgb = { V4L2_YCBCR_ENC_601, true };
	struct frame mosaic, rgb, to;
	struct form form = { 37, 21, .fence = AFTER_ROWS };
	uint64_t seed = 1;

	frame_create(&mosaic, F(SBGGR10P), &form);
	frame_create(&rgb, F(RGB24), &form);
	frame_fill_with_noise(&mosaic, &seed);
	cr_assert(frame_convert(&mosaic, &rgb));
	for (size_t t = 0; pixels_target(t); t++) {
		form.colour = pixels_colour(&mosaic.layout, pixels_target(t));
		frame_create(&to, pixels_target(t), &form);
		cr_assert(frame_convert(&mosaic, &to));
		cr_expect_leq(reference_error(&rgb, srgb, &to, form.colour),
			      to.spec->kind == KIND_RGB ? 0.001 : 2.75, "%s", to.spec->name);
		frame_destroy(&to);
	}
	frame_destroy(&mosaic);
	frame_destroy(&rgb);
}
