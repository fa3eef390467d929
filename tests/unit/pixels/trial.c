#include "trial.h"

#include <criterion/criterion.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define ONE_OF(seed, ...)                                                                          \
	((const uint32_t[]){                                                                       \
		__VA_ARGS__ }[random_below(seed, COUNT_OF(((const uint32_t[]){ __VA_ARGS__ })))])

static uint32_t random_source(uint64_t *seed)
{
	switch (random_below(seed, 8)) {
	case 0:
	case 1:
		return ONE_OF(seed, F(SRGGB8), F(SGRBG10), F(SBGGR12), F(SGBRG10P));
	case 2:
	case 3:
		return ONE_OF(seed, F(NV12), F(YUV420), F(YUYV), F(YUV422P));
	case 4:
		return pixels_available(F(MJPEG)) && random_below(seed, 3) == 0 ? F(MJPEG)
										: F(NV21M);
	default:
		return specs[random_below(seed, spec_count)].fourcc;
	}
}

static uint32_t random_target(uint64_t *seed, uint32_t source)
{
	uint32_t count = 0;

	if (random_below(seed, 12) == 0 && source != F(MJPEG) && pixels_available(F(MJPEG)))
		return F(MJPEG);
	while (pixels_target(count))
		count++;
	return random_below(seed, 3) ? pixels_target(random_below(seed, count)) : F(YUV420);
}

static struct form random_form(uint64_t *seed)
{
	struct form form = { .field = V4L2_FIELD_NONE };

	form.width = 1 + random_below(seed, ONE_OF(seed, 6, 70, 150));
	form.height = 1 + random_below(seed, ONE_OF(seed, 6, 70, 150, 400));
	form.fence = ONE_OF(seed, AFTER_PLANES, BEFORE_PLANES);
	form.padding = ONE_OF(seed, 0, 0, 12);
	form.short_chroma = random_below(seed, 2);
	return form;
}

static int images_of(const struct trial_plan *plan)
{
	return plan->from.field == V4L2_FIELD_ALTERNATE ? 2 : 1;
}

struct trial_plan trial_random_plan(uint64_t *seed)
{
	struct trial_plan plan = { .source = random_source(seed) };

	plan.target = random_target(seed, plan.source);
	plan.from = random_form(seed);
	plan.to = random_form(seed);
	if (plan.source != F(MJPEG) && random_below(seed, 2))
		plan.from.field = ONE_OF(seed, V4L2_FIELD_INTERLACED, V4L2_FIELD_ALTERNATE,
					 V4L2_FIELD_SEQ_TB, V4L2_FIELD_SEQ_BT);
	if (format_is_bayer(plan.source) && random_below(seed, 4))
		plan.from.colour.colorspace = V4L2_COLORSPACE_RAW;
	else if (random_below(seed, 2))
		plan.from.colour.colorspace =
			ONE_OF(seed, V4L2_COLORSPACE_REC709, V4L2_COLORSPACE_JPEG);
	plan.transform.vflip = random_below(seed, 2);
	if (random_below(seed, 3) == 0) {
		plan.to.width = plan.from.width;
		plan.to.height = plan.from.height * images_of(&plan);
		return plan;
	}
	plan.transform.scale = ONE_OF(seed, SCALE_CROP, SCALE_FIT, SCALE_STRETCH);
	plan.transform.hflip = random_below(seed, 2);
	plan.transform.rotation = ONE_OF(seed, 0, 0, 90, 180, 270);
	return plan;
}

struct trial_plan trial_simple_plan(uint32_t source, uint32_t target, uint32_t width,
				    uint32_t height)
{
	struct trial_plan plan = { source, target, .from = { width, height, V4L2_FIELD_NONE } };

	plan.to = plan.from;
	if (format_is_bayer(source))
		plan.from.colour.colorspace = V4L2_COLORSPACE_RAW;
	if ((source == F(MJPEG) || target == F(MJPEG)) && !pixels_available(F(MJPEG)))
		cr_skip_test("libjpeg is missing");
	return plan;
}

const char *trial_name(const struct trial *trial)
{
	static char name[200];
	const struct trial_plan *plan = &trial->plan;

	snprintf(name, sizeof(name),
		 "%.4s %ux%u, field %u, to %.4s %ux%u, scale %d, flips %d %d, by %u, %u threads%s",
		 (const char *)&plan->source, plan->from.width, plan->from.height, plan->from.field,
		 (const char *)&plan->target, plan->to.width, plan->to.height,
		 (int)plan->transform.scale, plan->transform.hflip, plan->transform.vflip,
		 plan->transform.rotation, trial->options.threads,
		 trial->options.uncached ? ", uncached" : "");
	return name;
}

static void create(struct frame *frame, uint32_t fourcc, const struct form *form)
{
	if (fourcc != F(MJPEG)) {
		frame_create(frame, fourcc, form);
		return;
	}

	const size_t size = pixels_jpeg_size(form->width, form->height);
	uint8_t *zeros = calloc(1, size);

	frame_create_coded(frame, fourcc, form, zeros, size);
	free(zeros);
}

void trial_begin(struct trial *trial, const struct trial_plan *plan,
		 struct converter_options options)
{
	*trial = (struct trial){ *plan, options, .images = images_of(plan) };
	for (int i = 0; i < trial->images; i++) {
		create(&trial->from[i], plan->source, &plan->from);
		trial->source[i] = trial->from[i].image;
	}
	create(&trial->to, plan->target, &plan->to);
	create(&trial->expected, plan->target, &plan->to);

	const struct layout *from = &trial->from[0].layout;

	trial->converter = converter_create(from, &trial->to.layout, &plan->transform, &options);
	trial->plain = converter_create(from, &trial->to.layout, &plan->transform, NULL);
	if (!trial->converter || !trial->plain)
		cr_assert_fail("no converter for %s", trial_name(trial));
}

void trial_end(struct trial *trial)
{
	converter_destroy(trial->converter);
	converter_destroy(trial->plain);
	for (int i = 0; i < trial->images; i++)
		frame_destroy(&trial->from[i]);
	frame_destroy(&trial->to);
	frame_destroy(&trial->expected);
}

static void draw_jpeg(struct trial *trial)
{
	struct frame *jpeg = &trial->from[0];
	struct frame noise;

	frame_create(&noise, F(YUV420), &trial->plan.from);
	frame_fill_with_noise(&noise, &trial->seed);
	jpeg->image.size[0] = jpeg->layout.plane_size[0];
	jpeg->image.size[0] = trial->source[0].size[0] = frame_transform(&noise, jpeg, NULL);
	frame_destroy(&noise);
}

void trial_start(struct trial *trial)
{
	if (trial->plan.source == F(MJPEG))
		draw_jpeg(trial);
	for (int i = 0; i < trial->images; i++)
		frame_fill_with_noise(&trial->from[i], &trial->seed);

	/* The descriptions are gone before the finish. */
	const struct image from[] = { trial->source[0], trial->source[1] };
	const struct image to = trial->to.image;

	converter_start(trial->converter, from, &to);
}

static bool pictures_agree(const struct trial *trial)
{
	return !memcmp(trial->to.image.plane[0], trial->expected.image.plane[0],
		       trial->to.image.size[0]);
}

static bool tones_agree(const struct trial *trial)
{
	const struct raw_settings *got = converter_raw_settings(trial->converter);
	const struct raw_settings *expected = converter_raw_settings(trial->plain);

	return !expected ||
	       (got->red_gain == expected->red_gain && got->blue_gain == expected->blue_gain &&
		!memcmp(converter_raw_statistics(trial->converter),
			converter_raw_statistics(trial->plain), sizeof(struct raw_statistics)));
}

bool trial_agrees(struct trial *trial)
{
	const size_t size = converter_finish(trial->converter);
	const struct image from[] = { trial->from[0].image, trial->from[1].image };

	return size > 0 && size == converter_run(trial->plain, from, &trial->expected.image) &&
	       pictures_agree(trial) && tones_agree(trial);
}

void trial_check_frame(struct trial *trial)
{
	trial_start(trial);
	if (!trial_agrees(trial))
		cr_assert_fail("%s differs from the plain conversion", trial_name(trial));
}
