/* An HDMI bridge that is a sub-device. The real-kernel tests have one on the node. */
#include <pthread.h>
#include <unistd.h>

#include "board.h"

#define BOARD "board=unicam:sensor=tc358743"
#define BRIDGE 3
#define PATIENCE_MS 60000

enum {
	NO_SIGNAL,
	SIGNAL_720P60,
	SIGNAL_1080P30,
};

Test(bridge, gets_an_edid_and_the_detected_timings_before_the_format_is_read)
{
	struct video *video = video_open(BOARD, NULL);
	struct v4l2_fmtdesc list[32];

	video_list(video, list, COUNT_OF(list));
	cr_assert_eq(board_control(BRIDGE, CID_CHANGES), 0);
	cr_assert_eq(video_format(video, VIDIOC_G_FMT, 0, 0, 0, 0).width, 1280);
	cr_assert_eq(video_rate(video, VIDIOC_G_PARM, 0), 60);
	assert_shows_bars(video, 1280, 720);
	video_close(video);
}

Test(bridge, lists_the_signals_size_and_rate_and_sets_nothing)
{
	struct video *video = video_open(BOARD ":edid=1:signal=2", NULL);
	struct v4l2_frmsizeenum size = { .pixel_format = V4L2_PIX_FMT_UYVY };
	struct v4l2_frmivalenum interval = { 0, V4L2_PIX_FMT_UYVY, 1920, .height = 1080 };

	cr_assert_eq(video_ioctl(video, VIDIOC_ENUM_FRAMESIZES, &size), 0);
	cr_assert(size.discrete.width == 1920 && size.discrete.height == 1080);
	cr_assert_eq(video_ioctl(video, VIDIOC_ENUM_FRAMEINTERVALS, &interval), 0);
	cr_assert_eq(interval.discrete.denominator, 30 * interval.discrete.numerator);
	cr_assert_eq(board_control(BRIDGE, CID_CHANGES), 0);
	video_close(video);
}

Test(bridge, keeps_timings_that_the_program_sets_and_refuses_new_ones_in_mid_stream)
{
	struct video *video = video_open(BOARD ":edid=1", NULL);
	struct v4l2_dv_timings timings;

	cr_assert_eq(video_ioctl(video, VIDIOC_G_DV_TIMINGS, &timings), 0);
	cr_assert_eq(video_ioctl(video, VIDIOC_S_DV_TIMINGS, &timings), 0);
	video_start(video, V4L2_MEMORY_MMAP);
	cr_assert_eq(video->format.width, 640);
	cr_assert_eq(video_ioctl(video, VIDIOC_S_DV_TIMINGS, &timings), -EBUSY);
	video_close(video);
}

static int dequeue_until_failure(struct video *video)
{
	int result = 0;

	for (int i = 0; !result && i <= VIDEO_BUFFERS; i++) {
		struct frame frame = frame_named(video, 0);

		result = video_buffer(video, VIDIOC_DQBUF, &frame);
		if (!result)
			video_queue(video, frame.head.index);
	}
	return result;
}

Test(bridge, no_signal_ends_a_wait_in_poll)
{
	struct video *video = video_open(BOARD ":edid=1:signal=0", NULL);
	struct pollfd wait = { .fd = video->fd, .events = POLLIN };

	video_start(video, V4L2_MEMORY_MMAP);
	cr_assert(poll(&wait, 1, PATIENCE_MS) == 1 && (wait.revents & POLLERR));
	cr_assert_eq(dequeue_until_failure(video), -ENOLINK);
	video_close(video);
}

Test(bridge, a_source_that_changes_ends_a_wait_in_dqbuf_and_the_next_open_follows_it)
{
	struct video *video = video_open(BOARD, NULL);

	assert_shows_bars(video, 1280, 720);
	board_set_control(BRIDGE, CID_SIGNAL, SIGNAL_1080P30);
	cr_assert_eq(dequeue_until_failure(video), -ENOLINK);
	video_close(video);
	video = video_open_node(0, NULL);
	assert_shows_bars(video, 1920, 1080);
	video_close(video);
}

static void *unplug_soon(void *unused)
{
	usleep(50000);
	board_set_control(BRIDGE, CID_SIGNAL, NO_SIGNAL);
	return unused;
}

Test(bridge, its_event_wakes_a_program_that_waits_on_the_node)
{
	struct video *video = video_open(BOARD, NULL);
	struct v4l2_event_subscription wish = { .type = V4L2_EVENT_SOURCE_CHANGE };
	struct pollfd wait = { .fd = video->fd, .events = POLLPRI };
	struct v4l2_event event;
	pthread_t thread;

	cr_assert_eq(video_ioctl(video, VIDIOC_SUBSCRIBE_EVENT, &wish), 0);
	cr_assert_eq(pthread_create(&thread, NULL, unplug_soon, NULL), 0);
	cr_assert(poll(&wait, 1, PATIENCE_MS) == 1 && wait.revents == POLLPRI);
	cr_assert_eq(video_ioctl(video, VIDIOC_DQEVENT, &event), 0);
	cr_assert_eq(event.type, V4L2_EVENT_SOURCE_CHANGE);
	cr_assert_eq(video_poll(video, POLLPRI), 0);
	pthread_join(thread, NULL);
	video_close(video);
}
