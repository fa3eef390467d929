/*
 * Counts the reads of a source. The converter is given addresses that cannot be read at all, and
 * the linker routes uncached_copy() through here, which alone knows where the bytes really are.
 */
#include <criterion/criterion.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "pixels/uncached.h"
#include "trial.h"

TestSuite(uncached, .init = need_libyuv);

/* A component, or one of its fields where they follow each other. 0 is what lies between rows. */
#define STREAMS (1 + 2 * MAX_COMPONENTS)

static struct watched_plane {
	const uint8_t *real;
	uint8_t *decoy;
	size_t size;
	uint8_t *stream; /* for each byte */
	atomic_uchar *reads;
	atomic_size_t reached[STREAMS];
} planes[2 * MAX_COMPONENTS];
static size_t plane_count;
static atomic_bool out_of_order;

static void count(struct watched_plane *plane, size_t offset, size_t size)
{
	for (size_t i = offset; i < offset + size; i++) {
		if (i >= plane->size || plane->stream[i] == 0)
			abort();
		plane->reads[i]++;
	}
	if (atomic_exchange(&plane->reached[plane->stream[offset]], offset + size) > offset)
		out_of_order = true;
}

__typeof__(uncached_copy) __real_uncached_copy, __wrap_uncached_copy;

void __wrap_uncached_copy(uint8_t *to, const uint8_t *from, size_t size)
{
	for (struct watched_plane *plane = planes; plane < planes + plane_count; plane++) {
		const size_t offset = (uintptr_t)from - (uintptr_t)plane->decoy;

		if (offset < plane->size) {
			count(plane, offset, size);
			from = plane->real + offset;
		}
	}
	__real_uncached_copy(to, from, size);
}

static void mark_streams(struct watched_plane *plane, const struct layout *layout, uint32_t index)
{
	const bool sequential =
		layout->field == V4L2_FIELD_SEQ_TB || layout->field == V4L2_FIELD_SEQ_BT;

	memset(plane->stream, !layout->format, plane->size);
	for (uint32_t i = 0; i < layout->components; i++) {
		const struct component *part = &layout->component[i];
		const uint32_t first_field =
			(part->rows + (layout->field == V4L2_FIELD_SEQ_TB)) / 2;

		for (size_t y = 0; part->plane == index && y < part->rows; y++)
			memset(plane->stream + part->offset + y * part->stride,
			       (int)(1 + 2 * i + (sequential && y >= first_field)),
			       part->row_bytes);
	}
}

static uint8_t *watch(const struct frame *frame, uint32_t index)
{
	struct watched_plane *plane = &planes[plane_count++];

	plane->real = frame->image.plane[index];
	plane->size = frame->image.size[index];
	plane->decoy = mmap(NULL, plane->size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	plane->stream = malloc(plane->size);
	plane->reads = malloc(plane->size);
	mark_streams(plane, &frame->layout, index);
	return plane->decoy;
}

static void begin(struct trial *trial, const struct trial_plan *plan,
		  struct converter_options options)
{
	trial_begin(trial, plan, options);
	for (int i = 0; i < trial->images; i++)
		for (uint32_t p = 0; p < trial->from[i].layout.planes; p++)
			trial->source[i].plane[p] = watch(&trial->from[i], p);
}

static void end(struct trial *trial)
{
	trial_end(trial);
	while (plane_count > 0) {
		struct watched_plane *plane = &planes[--plane_count];

		munmap(plane->decoy, plane->size);
		free(plane->stream);
		free(plane->reads);
	}
}

static void count_a_frame(struct trial *trial)
{
	for (struct watched_plane *plane = planes; plane < planes + plane_count; plane++) {
		memset(plane->reads, 0, plane->size);
		memset(plane->reached, 0, sizeof(plane->reached));
	}
	out_of_order = false;
	trial_check_frame(trial);
}

static size_t bytes_read_at_least(unsigned times)
{
	size_t bytes = 0;

	for (struct watched_plane *plane = planes; plane < planes + plane_count; plane++)
		for (size_t i = 0; i < plane->size; i++)
			bytes += plane->reads[i] >= times;
	return bytes;
}

Test(uncached, each_byte_is_read_once_and_in_order)
{
	uint64_t seed = 2;

	for (int i = 0; i < 1000; i++) {
		const struct trial_plan plan = trial_random_plan(&seed);
		struct trial trial;

		begin(&trial, &plan, (struct converter_options){ 1, .uncached = true });
		if (plan.from.colour.colorspace == V4L2_COLORSPACE_RAW)
			count_a_frame(&trial);
		count_a_frame(&trial);
		if (bytes_read_at_least(1) == 0 || bytes_read_at_least(2) > 0 || out_of_order)
			cr_assert_fail("%s: %zu bytes read twice%s", trial_name(&trial),
				       bytes_read_at_least(2),
				       out_of_order ? ", out of order" : "");
		end(&trial);
	}
}

Test(uncached, without_the_option_the_source_is_read_directly, .signal = SIGSEGV)
{
	const struct trial_plan plan = trial_simple_plan(F(YUYV), F(BGR24), 64, 64);
	struct trial trial;

	signal(SIGSEGV, SIG_DFL);
	begin(&trial, &plan, (struct converter_options){ 1, .uncached = false });
	count_a_frame(&trial);
}

Test(uncached, what_is_not_needed_is_not_read)
{
	struct trial_plan plan = trial_simple_plan(F(NV12), F(GREY), 128, 64);
	struct trial trial;

	for (; plan.to.width >= 64; plan.to.width /= 2) {
		begin(&trial, &plan, (struct converter_options){ 1, .uncached = true });
		count_a_frame(&trial);
		cr_expect_eq(bytes_read_at_least(1), plan.to.width * plan.to.height);
		end(&trial);
	}
}

Test(uncached, the_first_raw_frame_has_a_few_rows_read_ahead)
{
	const struct trial_plan plan = trial_simple_plan(F(SRGGB8), F(YUV420), 1920, 120);
	struct trial trial;

	begin(&trial, &plan, (struct converter_options){ 2, .uncached = true });
	count_a_frame(&trial);
	cr_expect_eq(bytes_read_at_least(2), 1920 * 120 * 2 / 30, "two rows in thirty");
	cr_expect_eq(bytes_read_at_least(3), 0);
	end(&trial);
}

/* Two threads make 13 bands of 1080 rows, and 11 of 720. */
static void check_seams(uint32_t source, uint32_t height, size_t seams, size_t rows_at_each)
{
	struct trial_plan plan = trial_simple_plan(source, F(YUV420), 32, 1080);
	struct trial trial;

	plan.to.height = height;
	plan.transform.scale = SCALE_STRETCH;
	begin(&trial, &plan, (struct converter_options){ 2, .uncached = true });
	count_a_frame(&trial);
	count_a_frame(&trial);
	cr_expect_leq(bytes_read_at_least(2), seams * rows_at_each * planes[0].size / 1080,
		      "%s: %zu", trial_name(&trial),
		      bytes_read_at_least(2) * 1080 / planes[0].size);
	cr_expect_eq(bytes_read_at_least(3), 0, "%s", trial_name(&trial));
	end(&trial);
}

Test(uncached, bands_share_only_the_rows_that_both_need)
{
	check_seams(F(YUYV), 1080, 12, 0);
	check_seams(F(NV12), 1080, 12, 0);
	check_seams(F(SGRBG10), 1080, 12, 2);
	check_seams(F(NV12), 720, 10, 0);
	check_seams(F(NV12), 1000, 12, 2);
	check_seams(F(YUYV), 1000, 12, 4);
	check_seams(F(SGRBG10), 1000, 12, 3);
}
