/* Scaling, flips, rotation and weaving, through the whole converter. */
#include <criterion/criterion.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "frame.h"
#include "heap.h"

#define F(name) V4L2_PIX_FMT_##name

TestSuite(transform, .init = need_libyuv);

struct point {
	double x; /* both from 0 to 1 */
	double y;
};

/* The point of the source that lands on `at`. */
static struct point before_turning(const struct transform *transform, struct point at)
{
	for (unsigned angle = 0; angle < transform->rotation; angle += 90)
		at = (struct point){ at.y, 1 - at.x };
	return (struct point){ transform->hflip ? 1 - at.x : at.x,
			       transform->vflip ? 1 - at.y : at.y };
}

static struct transform orientation(unsigned number)
{
	return (struct transform){ SCALE_STRETCH, number & 1, number & 2, number / 4 * 90 };
}

static uint32_t columns_of(const struct frame *frame, int channel)
{
	const uint32_t sub = channel ? frame->spec->h_sub : 1;

	return (frame->layout.width + sub - 1) / sub;
}

static uint32_t rows_of(const struct frame *frame, int channel)
{
	return frame->layout.component[frame->spec->channel[channel].component].rows;
}

/* NOLINTBEGIN(bugprone-macro-parentheses): it declares the last three */
#define FOR_EACH_SAMPLE(frame, c, x, y)                                                            \
	for (int c = 0; c < ALPHA && (frame)->spec->channel[c].step; c++)                          \
		for (uint32_t y = 0; y < rows_of(frame, c); y++)                                   \
			for (uint32_t x = 0; x < columns_of(frame, c); x++)
/* NOLINTEND(bugprone-macro-parentheses) */

static struct point centre_of(const struct frame *frame, int channel, uint32_t x, uint32_t y)
{
	return (struct point){ (x + 0.5) / columns_of(frame, channel),
			       (y + 0.5) / rows_of(frame, channel) };
}

static void check_moved(uint32_t source, uint32_t target, struct form form, unsigned number)
{
	const struct transform transform = orientation(number);
	uint64_t seed = 1 + number;
	struct frame from;
	struct frame to;

	form.fence = number % FENCES;
	frame_create(&from, source, &form);
	frame_fill_with_noise(&from, &seed);
	if (transform.rotation % 180)
		form = (struct form){ form.height, form.width, .fence = form.fence };
	frame_create(&to, target, &form);
	cr_assert_eq(frame_transform(&from, &to, &transform), layout_payload(&to.layout, 0));
	FOR_EACH_SAMPLE(&to, c, x, y)
	{
		const struct point at = before_turning(&transform, centre_of(&to, c, x, y));

		if (*frame_sample(&to, c, x, y) !=
		    *frame_sample(&from, c, at.x * columns_of(&from, c), at.y * rows_of(&from, c)))
			cr_assert_fail("%s to %s, orientation %u: channel %d at %u,%u",
				       from.spec->name, to.spec->name, number, c, x, y);
	}
	frame_destroy(&from);
	frame_destroy(&to);
}

Test(transform, turning_moves_samples_exactly)
{
	for (unsigned number = 0; number < 16; number++) {
		check_moved(F(GREY), F(GREY), (struct form){ .width = 67, .height = 131 }, number);
		check_moved(F(RGB24), F(XRGB32), (struct form){ .width = 35, .height = 69 },
			    number);
		check_moved(F(NV12), F(NV12), (struct form){ .width = 70, .height = 134 }, number);
		check_moved(F(YVU420M), F(NV12), (struct form){ .width = 6, .height = 18 }, number);
		if (number / 4 % 2 == 0)
			check_moved(F(YVYU), F(YUYV), (struct form){ .width = 70, .height = 35 },
				    number);
	}
}

/* Slopes that differ by channel and direction, which any sound filter leaves as they are. */
static double slope_at(int channel, struct point at)
{
	static const double across[] = { 80, -30, 20 };
	static const double down[] = { 40, 20, -35 };

	return 128 + across[channel] * (at.x - 0.5) + down[channel] * (at.y - 0.5);
}

/* Undoes the scaling. What is outside 0 to 1 is border. */
static struct point before_scaling(enum scale_mode mode, double wider, struct point at)
{
	if (mode != SCALE_STRETCH && (mode == SCALE_CROP) == (wider > 1))
		at.x = 0.5 + (at.x - 0.5) / wider;
	else if (mode != SCALE_STRETCH)
		at.y = 0.5 + (at.y - 0.5) * wider;
	return at;
}

static void expect_slopes(const struct frame *from, const struct frame *to,
			  const struct transform *transform)
{
	const double aspect = (double)from->layout.width / from->layout.height;
	const double wider = (transform->rotation % 180 ? 1 / aspect : aspect) * to->layout.height /
			     to->layout.width;
	static const int blacks[][3] = { [KIND_YUV] = { 16, 128, 128 }, [KIND_RGB] = { 0 } };

	FOR_EACH_SAMPLE(to, c, x, y)
	{
		const struct point at = before_turning(
			transform, before_scaling(transform->scale, wider, centre_of(to, c, x, y)));
		const double out = fmax(fabs(at.x - 0.5), fabs(at.y - 0.5)) - 0.5;
		const int got = *frame_sample(to, c, x, y);
		const bool is_black = got == blacks[to->spec->kind][c];
		const bool is_slope = fabs(got - slope_at(c, at)) <= 4;
		const bool is_mix =
			is_slope ||
			(got - blacks[to->spec->kind][c]) * (got - slope_at(c, at)) <= 0;
		const bool on_edge = transform->scale == SCALE_FIT && fabs(out) < 0.06;

		if (on_edge ? !is_mix : out > 0 ? !is_black : !is_slope)
			cr_assert_fail(
				"%s %ux%u to %s %ux%u, mode %d, %u degrees: %d at %u,%u of %d",
				from->spec->name, from->layout.width, from->layout.height,
				to->spec->name, to->layout.width, to->layout.height,
				transform->scale, transform->rotation, got, x, y, c);
	}
}

Test(transform, scaling_puts_everything_in_its_place)
{
	static const uint32_t pairs[][2] = {
		{ F(YUYV), F(YUYV) },	 { F(UYVY), F(YUV420) }, { F(NV12), F(NV12) },
		{ F(NV21M), F(YUYV) },	 { F(YVU420), F(UYVY) }, { F(NV24), F(YVU420) },
		{ F(NV16), F(YUYV) },	 { F(AYUV32), F(NV12) }, { F(BGR24), F(RGB24) },
		{ F(RGBA32), F(BGR32) }, { F(GREY), F(GREY) },
	};
	uint64_t seed = 1;

	for (size_t round = 0; round < 30 * COUNT_OF(pairs); round++) {
		struct transform transform = orientation(random_below(&seed, 16));
		const uint32_t most = round % 7 ? 80 : 600;
		struct frame frames[2];

		for (int i = 0; i < 2; i++)
			frame_create(&frames[i], pairs[round % COUNT_OF(pairs)][i],
				     &(struct form){ 140 + random_below(&seed, i ? 80 : most),
						     140 + random_below(&seed, i ? 80 : most),
						     .fence = random_below(&seed, FENCES) });
		FOR_EACH_SAMPLE(frames, c, x, y)
		*frame_sample(frames, c, x, y) = lround(slope_at(c, centre_of(frames, c, x, y)));
		transform.scale = random_below(&seed, 3);
		cr_assert(frame_transform(&frames[0], &frames[1], &transform));
		expect_slopes(&frames[0], &frames[1], &transform);
		frame_destroy(&frames[0]);
		frame_destroy(&frames[1]);
	}
}

/* Rows that wait in a ring must give what rows that are scaled in place give. */
Test(transform, reading_in_strips_changes_nothing)
{
	uint64_t seed = 2;

	for (int round = 0; round < 200; round++) {
		struct transform transform = orientation(random_below(&seed, 4));
		const struct form tall = { .width = 20,
					   .height = 2 + 2 * random_below(&seed, 400) };
		const struct form form = { .width = 24,
					   .height =
						   1 + random_below(&seed, round % 2 ? 30 : 900) };
		struct frame planar, packed, first, second;

		transform.scale = random_below(&seed, 3);
		frame_create(&planar, F(YUV420), &tall);
		frame_create(&packed, F(YUYV), &tall);
		frame_create(&first, F(NV12), &form);
		frame_create(&second, F(NV12), &form);
		frame_fill_with_noise(&planar, &seed);
		cr_assert(frame_convert(&planar, &packed) &&
			  frame_transform(&planar, &first, &transform) &&
			  frame_transform(&packed, &second, &transform));
		cr_assert_arr_eq(first.image.plane[0], second.image.plane[0], first.image.size[0],
				 "%u rows to %u", tall.height, form.height);
		frame_destroy(&planar);
		frame_destroy(&packed);
		frame_destroy(&first);
		frame_destroy(&second);
	}
}

Test(transform, shrinking_averages_fine_detail)
{
	struct frame from;
	struct frame to;

	frame_create(&from, F(GREY), &(struct form){ .width = 600, .height = 600 });
	FOR_EACH_SAMPLE(&from, c, x, y)
	*frame_sample(&from, c, x, y) = (x + y) % 2 * 200;
	for (uint32_t size = 300; size > 10; size = size * 2 / 3) {
		frame_create(&to, F(GREY), &(struct form){ .width = size, .height = size });
		cr_assert(frame_convert(&from, &to));
		FOR_EACH_SAMPLE(&to, c, x, y)
		if (*frame_sample(&to, c, x, y) != 100)
			cr_assert_fail("%u wide: %d", size, *frame_sample(&to, c, x, y));
		frame_destroy(&to);
	}
	frame_destroy(&from);
}

/* Moves the rows of an interlaced frame to where the source's `field` has them. */
static void take_apart(const struct frame *whole, struct frame fields[2])
{
	const uint32_t field = fields->layout.field;

	FOR_EACH_SAMPLE(whole, c, x, y)
	{
		const bool later =
			field != V4L2_FIELD_ALTERNATE && y % 2 == (field == V4L2_FIELD_SEQ_TB);

		*frame_sample(&fields[field == V4L2_FIELD_ALTERNATE ? y % 2 : 0], c, x,
			      y / 2 + later * rows_of(whole, c) / 2) =
			*frame_sample(whole, c, x, y);
	}
}

static void check_woven(uint32_t source, uint32_t field, uint32_t target, unsigned number)
{
	const struct transform transform = orientation(number);
	const struct form form = { 38, 44, .field = V4L2_FIELD_INTERLACED };
	const struct form part = { 38, field == V4L2_FIELD_ALTERNATE ? 22 : 44, .field = field };
	const struct form shown = { 38, number < 4 ? 44 : 30, .field = V4L2_FIELD_INTERLACED };
	struct frame whole, fields[2], expected, woven;
	uint64_t seed = 3;

	frame_create(&whole, source, &form);
	frame_create(&fields[0], source, &part);
	frame_create(&fields[1], source, &part);
	frame_create(&expected, target, &shown);
	frame_create(&woven, target, &shown);
	frame_fill_with_noise(&whole, &seed);
	take_apart(&whole, fields);
	cr_assert(frame_transform(&whole, &expected, &transform) &&
		  frame_transform(fields, &woven, &transform));
	cr_assert_arr_eq(woven.image.plane[0], expected.image.plane[0], woven.image.size[0],
			 "%s, field %u, to %s, orientation %u", whole.spec->name, field,
			 woven.spec->name, number);
	frame_destroy(&whole);
	frame_destroy(&fields[0]);
	frame_destroy(&fields[1]);
	frame_destroy(&expected);
	frame_destroy(&woven);
}

Test(transform, fields_are_woven_into_the_interlaced_frame)
{
	static const uint32_t sources[] = { F(YUYV), F(NV12), F(YUV420M), F(RGB24), F(YUV32) };
	static const uint32_t targets[] = { F(YUYV), F(NV12), F(BGR24) };
	static const uint32_t fields[] = { V4L2_FIELD_ALTERNATE, V4L2_FIELD_SEQ_TB,
					   V4L2_FIELD_SEQ_BT };

	for (size_t s = 0; s < COUNT_OF(sources); s++)
		for (size_t t = 0; t < COUNT_OF(targets); t++)
			for (size_t f = 0; f < COUNT_OF(fields); f++)
				for (unsigned number = 0; number < 6; number++)
					check_woven(sources[s], fields[f], targets[t], number);
}

Test(transform, fields_that_are_asked_for_stay_apart)
{
	check_moved(F(YUYV), F(UYVY), (struct form){ 8, 8, .field = V4L2_FIELD_SEQ_TB }, 0);
	check_moved(F(YUYV), F(UYVY), (struct form){ 8, 8, .field = V4L2_FIELD_ALTERNATE }, 0);
}

static struct form any_form(uint64_t *seed)
{
	const uint32_t most = random_below(seed, 3) ? 9 : 140;
	struct form form = { 1 + random_below(seed, most), 1 + random_below(seed, most),
			     .fence = random_below(seed, FENCES), .padding = random_below(seed, 3),
			     .short_chroma = random_below(seed, 2) };

	if (random_below(seed, 40) == 0)
		form = (struct form){ .width = MAX_DIMENSION - random_below(seed, 2),
				      .height = 1 + random_below(seed, 3) };
	else if (random_below(seed, 40) == 0)
		form = (struct form){ .width = 1 + random_below(seed, 3),
				      .height = MAX_DIMENSION - random_below(seed, 2) };
	return form;
}

/* Whatever the target held before, it must end up the same. */
static void check_filled(struct converter *converter, const struct image *from, struct frame to[2],
			 uint64_t *seed)
{
	for (int i = 0; i < 2; i++) {
		frame_fill_with_noise(&to[i], seed);
		heap_taken();

		const size_t size = converter_run(converter, from, &to[i].image);

		if (heap_taken() || !size)
			cr_assert_fail("to %s: allocated, or failed", to->spec->name);
	}
	FOR_EACH_SAMPLE(to, c, x, y)
	if (*frame_sample(&to[0], c, x, y) != *frame_sample(&to[1], c, x, y))
		cr_assert_fail("%s %ux%u has a hole at %u,%u of %d", to->spec->name,
			       to->layout.width, to->layout.height, x, y, c);
}

Test(transform, any_size_is_safe_and_allocates_nothing)
{
	static const uint32_t mosaics[] = { F(SGRBG8), F(SRGGB10P), F(SBGGR12P), F(SGBRG14P),
					    F(SRGGB16) };
	uint64_t seed = 4;

	for (size_t round = 0; round < 1500; round++) {
		const uint32_t source =
			round % 8 ? specs[random_below(&seed, round % 2 ? 20 : spec_count)].fourcc
				  : mosaics[random_below(&seed, COUNT_OF(mosaics))];
		const uint32_t target = pixels_target(random_below(&seed, 14));
		struct transform transform = orientation(random_below(&seed, 16));
		struct form in = any_form(&seed);
		const struct form out = round % 5 ? any_form(&seed) : in;
		struct frame from, to[2];

		transform.scale = random_below(&seed, 3);
		in.field = random_below(&seed, V4L2_FIELD_INTERLACED_BT + 1);
		frame_create(&from, source, &in);
		frame_create(&to[0], target, &out);
		frame_create(&to[1], target, &out);
		frame_fill_with_noise(&from, &seed);

		struct converter *converter =
			converter_create(&from.layout, &to->layout, &transform, NULL);

		cr_assert_not_null(converter);
		check_filled(converter, (struct image[]){ from.image, from.image }, to, &seed);
		converter_destroy(converter);
		frame_destroy(&from);
		frame_destroy(&to[0]);
		frame_destroy(&to[1]);
	}
}
