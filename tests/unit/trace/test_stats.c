#include <stdlib.h>

#include "harness.h"
#include "trace/stats.h"

static void prepare(void)
{
	harness_prepare();
	setenv("V4L2_SHIM_STATS", "1", 1);
}

TestSuite(stats, .init = prepare, .fini = harness_finish);

static void dequeue(uint32_t sequence, uint32_t flags, uint32_t bytes)
{
	traced_ioctl(VIDIOC_DQBUF, &(struct v4l2_buffer){ .type = 1,
							  .memory = 1,
							  .sequence = sequence,
							  .flags = flags,
							  .bytesused = bytes });
}

Test(stats, counts_frames_gaps_and_errors)
{
	harness_start(false);
	traced_ioctl(VIDIOC_STREAMON, &(int){ 1 });
	dequeue(UINT32_MAX - 1, 0, 1);
	dequeue(1, V4L2_BUF_FLAG_ERROR, 1);
	dequeue(1, 0, 1);
	traced_ioctl(VIDIOC_STREAMON, &(int){ 1 });
	dequeue(50, 0, 1);
	dequeue(51, V4L2_BUF_FLAG_LAST, 0);
	harness.device.bytes_copied = 1234;
	traced_exit();
	traced_exit();
	assert_traced("stats: queue=capture, frames=4, ");
	assert_traced("dropped=2, errors=1, ");
	assert_traced("bytes_copied=1234\n");
	cr_assert_eq(times_in_trace("stats:"), 1);
}

Test(stats, says_when_nothing_was_captured)
{
	harness_start(false);
	traced_exit();
	assert_traced("stats: queue=none, frames=0, ");
}

Test(stats, pieces_of_a_frame_count_once)
{
	char piece[30] = { 0 };

	harness.format =
		(struct v4l2_format){ .type = 1,
				      .fmt.pix = { 10, 10, V4L2_PIX_FMT_GREY, .sizeimage = 100 } };
	harness_start(true);
	for (int i = 0; i < 11; i++)
		traced_read(piece, sizeof piece);
	traced_exit();
	assert_traced("frames=3, ");
	assert_not_traced("VIDIOC_G_FMT");
}

Test(stats, the_rate_leaves_out_pauses)
{
	static struct stats stats;

	for (uint64_t stream = 1; stream <= 2; stream++) {
		stats_start_stream(&stats);
		for (uint64_t i = 0; i < 10; i++)
			stats_frame(&stats, stream * 60000000000 + i * 33366667);
	}
	stats_show(&stats, (struct subject){ "video9", 1 }, CAPTURE, 0);
	assert_traced("frames=20, fps=29.97, ");
}

Test(stats, percentiles_are_close_at_every_scale)
{
	for (uint64_t unit_us = 1; unit_us <= 10000000; unit_us *= 10) {
		struct stats stats = { 0 };

		for (uint64_t i = 1; i <= 100; i++) {
			stats_waited(&stats, i * unit_us * 1000, -EAGAIN);
			stats_frame(&stats, i);
		}
		for (unsigned percent = 1; percent <= 100; percent++) {
			const uint64_t exact = percent * unit_us;
			const uint32_t given = stats_percentile_us(&stats, percent);

			cr_assert(given >= exact && given <= exact + exact / 32);
		}
		cr_assert_eq(stats.errors, 0);
	}
}

Test(stats, an_endless_wait_stays_in_range)
{
	static struct stats stats;

	stats_waited(&stats, INT64_MAX, 0);
	stats_frame(&stats, 1);
	cr_assert_eq(stats_percentile_us(&stats, 50), UINT32_MAX);
}
