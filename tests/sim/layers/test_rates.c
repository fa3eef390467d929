/* The source of a conversion, on a webcam whose formats differ in rate. */
#include "video.h"

#define WEBCAM "webcam:fps=30" /* any rate makes it keep time; the modes give the real ones */

/* The simulator stamps a frame with the time that it was due, however late it is taken. */
static uint32_t delivered_rate(struct video *video)
{
	video_start(video, V4L2_MEMORY_MMAP);

	const struct v4l2_buffer first = video_dequeue(video).head;
	const struct v4l2_buffer second = video_dequeue(video).head;
	struct timeval span;

	cr_assert_eq((first.flags | second.flags) & V4L2_BUF_FLAG_ERROR, 0);
	timersub(&second.timestamp, &first.timestamp, &span);
	return (uint32_t)((second.sequence - first.sequence) /
				  ((double)span.tv_sec + (double)span.tv_usec / 1e6) +
			  0.5);
}

Test(rates, a_conversion_offers_those_of_all_sources_once)
{
	struct video *video = video_open(WEBCAM, NULL);
	struct v4l2_frmivalenum entry = { 0, V4L2_PIX_FMT_BGR24, 1280, .height = 720 };
	uint64_t rates = 0;

	for (; video_ioctl(video, VIDIOC_ENUM_FRAMEINTERVALS, &entry) == 0; entry.index++) {
		cr_assert_eq(entry.pixel_format, V4L2_PIX_FMT_BGR24);
		rates |= UINT64_C(1) << entry.discrete.denominator / entry.discrete.numerator;
	}
	cr_assert_eq(rates, 1 << 30 | 1 << 15 | 1 << 5);
	cr_assert_eq(entry.index, 3);
	video_close(video);
}

Test(rates, s_parm_chooses_the_source_again)
{
	static const uint32_t rates[][2] = { { 5, 30 }, { 30, 15 }, { 30, 5 } };

	for (size_t i = 0; i < COUNT_OF(rates); i++) {
		struct video *video = video_open(WEBCAM, NULL);

		video_set(video, V4L2_PIX_FMT_BGR24, 1280, 720);
		cr_assert_eq(video_rate(video, VIDIOC_S_PARM, rates[i][0]), rates[i][0]);
		cr_assert_eq(video_rate(video, VIDIOC_S_PARM, rates[i][1]), rates[i][1]);
		cr_assert_eq(video_rate(video, VIDIOC_G_PARM, 0), rates[i][1]);
		cr_assert_eq(delivered_rate(video), rates[i][1]);
		cr_assert(video->format.pixelformat == V4L2_PIX_FMT_BGR24 &&
			  video->format.width == 1280);
		video_close(video);
	}
}

Test(rates, once_there_are_buffers_s_parm_tells_the_truth)
{
	struct video *video = video_open(WEBCAM, NULL);

	video_set(video, V4L2_PIX_FMT_BGR24, 1280, 720);
	video_rate(video, VIDIOC_S_PARM, 5);
	cr_assert_eq(video_request(video, V4L2_MEMORY_MMAP, 2), 2);

	const uint32_t promised = video_rate(video, VIDIOC_S_PARM, 30);

	cr_assert_eq(delivered_rate(video), promised);
	video_close(video);
}

Test(rates, a_format_of_the_drivers_keeps_its_own_with_no_copy)
{
	struct video *video = video_open(WEBCAM, &(struct program){ .counted = true });

	video_set(video, V4L2_PIX_FMT_YUYV, 1280, 720);
	cr_assert_eq(video_rate(video, VIDIOC_S_PARM, 30), 5);
	cr_assert_eq(delivered_rate(video), 5);
	cr_assert_eq(video_close(video), 0);
}
