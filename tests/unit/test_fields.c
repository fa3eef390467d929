/* Weaving a stream that has one field to a buffer, some of which get lost. */
#include <criterion/criterion.h>
#include <string.h>

#include "frames/transfer.h"
#include "pixels/pixels.h"

#define WIDTH 16
#define FIELD_ROWS 4

static struct layout grey(uint32_t height, uint32_t field)
{
	struct layout layout = { .type = V4L2_BUF_TYPE_VIDEO_CAPTURE,
				 .width = WIDTH,
				 .height = height,
				 .field = field,
				 .colour.quantization = V4L2_QUANTIZATION_FULL_RANGE };

	cr_assert(layout_arrange(&layout, format_find(V4L2_PIX_FMT_GREY), 0));
	return layout;
}

/*
 * `fields` names each by T or B and its sequence number, and each is filled with its own place in
 * that list. The result has, for each frame, the places of the fields in its even and odd rows.
 */
static const char *woven(const char *fields)
{
	static char frames[32];
	const struct layouts layouts = { .shown = grey(2 * FIELD_ROWS, V4L2_FIELD_INTERLACED),
					 .real = grey(FIELD_ROWS, V4L2_FIELD_ALTERNATE) };
	struct transfer transfer = { .device = NULL };
	struct device device = { .converting = PTHREAD_MUTEX_INITIALIZER };
	const struct pool pool = { .driver = &(struct layer){ .device = &device } };
	uint8_t field[FIELD_ROWS][WIDTH];
	uint8_t frame[2 * FIELD_ROWS][WIDTH];
	char *end = frames;

	if (!pixels_available(V4L2_PIX_FMT_GREY))
		cr_skip_test("libyuv is missing");
	cr_assert_eq(transfer_set(&transfer, &pool, &layouts), 0);
	for (char place = '0'; *fields; place++, fields += 2) {
		const struct image real = { { field[0] },
					    { sizeof(field) },
					    fields[0] == 'T' ? V4L2_FIELD_TOP : V4L2_FIELD_BOTTOM,
					    (uint32_t)(fields[1] - '0') };

		memset(field, place, sizeof(field));
		if (!transfer_start(
			    &transfer, &real,
			    &(struct image){ .plane = { frame[0] }, .size = { sizeof(frame) } }))
			continue;
		cr_assert_eq(transfer_collect(&transfer), sizeof(frame));
		cr_assert_eq(memcmp(frame[0], frame[2], sizeof(frame) - 2 * WIDTH), 0);
		*end++ = (char)frame[0][0];
		*end++ = (char)frame[1][0];
		*end++ = ' ';
	}
	*end = '\0';
	transfer_clear(&transfer);
	return frames;
}

Test(fields, the_top_one_has_the_even_rows_whichever_comes_first)
{
	cr_expect_str_eq(woven("T0B0T1B1"), "01 23 ");
	cr_expect_str_eq(woven("B0T0B1T1"), "10 32 ");
}

Test(fields, a_driver_may_count_each)
{
	cr_expect_str_eq(woven("B1T2B3T4B5"), "12 34 ");
}

Test(fields, a_lost_one_costs_its_frame_and_swaps_nothing)
{
	cr_expect_str_eq(woven("T0B0B1T2B2"), "01 34 ");
	cr_expect_str_eq(woven("T0B0T1T2B2"), "01 34 ");
}

Test(fields, a_queue_that_never_gets_both_still_gives_frames)
{
	cr_expect_str_eq(woven("T0T1T2T3T4T5"), "22 55 ");
}
