/* Every raw source to every target, on noise, against the reference. */
#include <criterion/criterion.h>
#include <string.h>

#include "heap.h"
#include "pixels/libyuv.h"
#include "reference.h"

TestSuite(pairs, .init = need_libyuv);

static const struct meaning meanings[] = {
	{ V4L2_YCBCR_ENC_601, false },	     { V4L2_YCBCR_ENC_601, true },
	{ V4L2_YCBCR_ENC_709, false },	     { V4L2_YCBCR_ENC_709, true },
	{ V4L2_YCBCR_ENC_BT2020, false },    { V4L2_YCBCR_ENC_BT2020, true },
	{ V4L2_YCBCR_ENC_SMPTE240M, false }, { V4L2_YCBCR_ENC_SMPTE240M, true },
};

static struct colorimetry stating(struct meaning meaning)
{
	return (struct colorimetry){ .colorspace = V4L2_COLORSPACE_SRGB,
				     .ycbcr_enc = meaning.ycbcr_enc,
				     .quantization = meaning.full_range
							     ? V4L2_QUANTIZATION_FULL_RANGE
							     : V4L2_QUANTIZATION_LIM_RANGE };
}

/* Moving samples must be exact. libyuv's matrices have 6 to 8 bits, and it rounds means up. */
static double tolerance(const struct spec *from, struct meaning meaning, const struct spec *to)
{
	const bool from_rgb = from->kind == KIND_RGB;
	const bool rescaled = meaning.full_range == (to->kind == KIND_YUV);
	const bool averaged = to->h_sub > from->h_sub || to->v_sub > from->v_sub;
	const double widening = from_rgb && from->bits ? 1 : 0;

	if (from->kind != KIND_GREY && from_rgb != (to->kind == KIND_RGB))
		return 2.75 + widening;
	return 0.001 + rescaled * 0.75 + averaged + widening;
}

static void check(const struct spec *source, uint32_t target, struct meaning meaning,
		  struct form form, uint64_t *seed)
{
	struct frame from;
	struct frame to;
	double error;

	form.colour = stating(meaning);
	form.padding = random_below(seed, 2) * random_below(seed, 70);
	form.short_chroma = random_below(seed, 2);
	frame_create(&from, source->fourcc, &form);
	frame_fill_with_noise(&from, seed);

	form.colour = pixels_colour(&from.layout, target);
	form.padding = random_below(seed, 2) * random_below(seed, 70);
	form.short_chroma = random_below(seed, 2);
	frame_create(&to, target, &form);

	error = frame_convert(&from, &to) ? reference_error(&from, meaning, &to, form.colour) : 255;
	if (error > tolerance(source, meaning, to.spec))
		cr_assert_fail("%s to %s, %ux%u, field %u, encoding %u, %s range: %.2f levels out",
			       source->name, to.spec->name, form.width, form.height, form.field,
			       meaning.ycbcr_enc, meaning.full_range ? "full" : "limited", error);
	frame_destroy(&from);
	frame_destroy(&to);
}

/* What `form` leaves at 0, and the meaning if it is NULL, are drawn anew for each pair. */
static void check_every_pair(struct form form, const struct meaning *meaning, uint64_t seed)
{
	for (size_t s = 0; s < spec_count; s++) {
		for (size_t t = 0; pixels_target(t); t++) {
			struct form drawn = form;

			/* Once unpacked, a rare format goes the way of a common one. */
			if (form.width > 1000 && format_find(specs[s].fourcc)->packing.kind &&
			    (s + t) % 7)
				continue;
			if (!form.width)
				drawn.width = 1 + random_below(&seed, 130);
			if (!form.height)
				drawn.height = 1 + random_below(&seed, 9);
			drawn.fence = random_below(&seed, FENCES);
			check(&specs[s], pixels_target(t),
			      meaning ? *meaning
				      : meanings[random_below(&seed, COUNT_OF(meanings))],
			      drawn, &seed);
		}
	}
}

Test(pairs, every_colorimetry)
{
	for (size_t i = 0; i < COUNT_OF(meanings); i++)
		check_every_pair((struct form){ 0 }, &meanings[i], 1 + i);
}

Test(pairs, smallest_sizes)
{
	for (uint32_t width = 1; width <= 2; width++)
		for (uint32_t height = 1; height <= 3; height++)
			check_every_pair((struct form){ .width = width, .height = height }, NULL,
					 width * 16 + height);
}

/* libyuv has other code for rows that fill its vectors. */
Test(pairs, whole_vectors)
{
	for (uint32_t width = 16; width <= 64; width *= 4)
		check_every_pair((struct form){ .width = width }, NULL, width);
}

Test(pairs, several_strips)
{
	check_every_pair((struct form){ .width = 1101, .height = 15 }, NULL, 2);
}

Test(pairs, interlaced)
{
	for (uint32_t height = 3; height <= 7; height++)
		check_every_pair((struct form){ .width = 35,
						.height = height,
						.field = V4L2_FIELD_INTERLACED },
				 NULL, height);
}

Test(pairs, widest_rows)
{
	uint64_t seed = 3;
	size_t targets = 1;

	while (pixels_target(targets))
		targets++;
	for (size_t s = 0; s < spec_count; s++)
		check(&specs[s], pixels_target(s % targets), meanings[s % 2],
		      (struct form){ .width = MAX_DIMENSION - s % 2, .height = 3 }, &seed);
}

Test(pairs, libyuv_without_short_cuts)
{
	cr_assert(libyuv_load());
#define FORGET(type, name) libyuv.name = NULL;
	LIBYUV_OPTIONAL(FORGET)
	check_every_pair((struct form){ 0 }, &meanings[2], 4);
	check_every_pair((struct form){ 0 }, &meanings[3], 5);
	check_every_pair((struct form){ 0 }, &meanings[0], 6);
	check_every_pair((struct form){ 0 }, &meanings[1], 7);
}

/* Too large for the reference, but repacking loses nothing. */
Test(pairs, round_trip_at_8k)
{
	const struct form form = { .width = 7680, .height = 4320 };
	static const uint32_t path[] = { V4L2_PIX_FMT_NV12, V4L2_PIX_FMT_YUYV, V4L2_PIX_FMT_NV12 };
	struct frame frames[COUNT_OF(path)];
	uint64_t seed = 8;

	for (size_t i = 0; i < COUNT_OF(path); i++)
		frame_create(&frames[i], path[i], &form);
	frame_fill_with_noise(&frames[0], &seed);
	cr_assert(frame_convert(&frames[0], &frames[1]) && frame_convert(&frames[1], &frames[2]));
	cr_assert(!memcmp(frames[0].image.plane[0], frames[2].image.plane[0],
			  frames[0].image.size[0]));
	for (size_t i = 0; i < COUNT_OF(path); i++)
		frame_destroy(&frames[i]);
}

static void check_memory(const struct spec *source, uint32_t target, struct meaning meaning)
{
	const struct form form = { .width = 7680, .height = 3, .colour = stating(meaning) };
	struct converter *converter;
	struct frame from;
	struct frame to;
	size_t at_first;
	size_t for_a_frame;

	frame_create(&from, source->fourcc, &form);
	frame_create(&to, target, &form);
	heap_taken();
	converter = converter_create(&from.layout, &to.layout, NULL, NULL);
	at_first = heap_taken();
	converter_run(converter, &from.image, &to.image);
	for_a_frame = heap_taken();
	if (at_first == 0 || at_first >= 1 << 20 || for_a_frame > 0)
		cr_assert_fail("%s to %s takes %zu bytes, and %zu for a frame", source->name,
			       to.spec->name, at_first, for_a_frame);
	converter_destroy(converter);
	frame_destroy(&from);
	frame_destroy(&to);
}

Test(pairs, memory_is_small_and_taken_once)
{
	cr_assert(libyuv_load());
	for (size_t s = 0; s < spec_count; s++)
		for (size_t t = 0; pixels_target(t); t++)
			for (size_t m = 0; m < 2; m++)
				check_memory(&specs[s], pixels_target(t), meanings[m]);
}
