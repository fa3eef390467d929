/* Automatic exposure, gain and white balance on raw sensors, and the controls for them. */
#include <stdio.h>
#include <stdlib.h>

#include "board.h"

#define SENSOR 3
#define SETTLING_FRAMES 30

/* Half of the bars have green, so the white one is at 36%, which sRGB makes 162. */
#define WHITE 162
#define TOLERANCE 12

static struct video *start(const char *sensor, unsigned light, const struct program *program)
{
	char words[80];

	snprintf(words, sizeof(words), "board=unicam:sensor=%s:light=%u", sensor, light);

	struct video *video = video_open(words, program);

	video_format(video, VIDIOC_S_FMT, V4L2_PIX_FMT_RGB24, 640, 480, 0);
	return video;
}

static struct rgb white_after(struct video *video, unsigned frames)
{
	struct rgb bars[8];

	while (frames--)
		video_take_bars(video, bars);
	return bars[0];
}

/* It comes from one side and never swings beyond the goal, and then nothing moves. */
static void assert_settles(struct video *video, bool from_below, const char *what)
{
	struct rgb white = { 0 };

	for (unsigned frame = 0; frame < SETTLING_FRAMES; frame++) {
		white = white_after(video, 1);
		cr_assert(from_below ? white.green < WHITE + TOLERANCE
				     : white.green > WHITE - TOLERANCE,
			  "%s: frame %u overshoots to %d", what, frame, white.green);
	}
	cr_assert(abs(white.green - WHITE) < TOLERANCE && abs(white.red - white.green) < 6 &&
			  abs(white.blue - white.green) < 6,
		  "%s: white is %d %d %d", what, white.red, white.green, white.blue);

	const int32_t exposure = board_control(SENSOR, V4L2_CID_EXPOSURE);
	const int32_t gain = board_control(SENSOR, V4L2_CID_ANALOGUE_GAIN);

	for (unsigned frame = 0; frame < 8; frame++)
		cr_assert(abs(white_after(video, 1).green - white.green) < 2 &&
				  board_control(SENSOR, V4L2_CID_EXPOSURE) == exposure &&
				  board_control(SENSOR, V4L2_CID_ANALOGUE_GAIN) == gain,
			  "%s: it moves in frame %u", what, SETTLING_FRAMES + frame);
}

Test(exposure, a_dark_scene_with_a_cast_settles_under_each_law_of_gain)
{
	static const char *const sensors[] = { "imx219", "ov2680", "imx290" };

	for (size_t i = 0; i < COUNT_OF(sensors); i++) {
		struct video *video = start(sensors[i], 30, NULL);

		video_start(video, V4L2_MEMORY_MMAP);
		assert_settles(video, true, sensors[i]);
		video_close(video);
	}
}

Test(exposure, when_the_light_comes_on_the_gain_falls_first)
{
	struct video *video = start("imx219", 60, NULL);

	video_start(video, V4L2_MEMORY_MMAP);
	assert_settles(video, true, "dark");
	cr_assert_gt(board_control(SENSOR, V4L2_CID_ANALOGUE_GAIN), 0);
	board_set_control(SENSOR, CID_LIGHT, 400);
	assert_settles(video, false, "bright");
	cr_assert_eq(board_control(SENSOR, V4L2_CID_ANALOGUE_GAIN), 0);
	video_close(video);
}

static void assert_stays(struct video *video, int32_t exposure)
{
	for (int frame = 0; frame < 10; frame++)
		video_queue(video, video_dequeue(video).head.index);
	cr_assert_eq(board_control(SENSOR, V4L2_CID_EXPOSURE), exposure);
	cr_assert_eq(board_control(SENSOR, V4L2_CID_ANALOGUE_GAIN), 0);
}

Test(exposure, the_standard_control_turns_it_off_and_on_from_any_open_file)
{
	struct video *video = start("imx219", 300, NULL);
	struct video *panel = video_open_node(0, NULL);

	cr_assert_eq(video_control(panel, V4L2_CID_EXPOSURE_AUTO), V4L2_EXPOSURE_AUTO);
	video_set_control(panel, V4L2_CID_EXPOSURE_AUTO, V4L2_EXPOSURE_MANUAL);
	video_start(video, V4L2_MEMORY_MMAP);
	assert_stays(video, 400);
	video_set_control(panel, V4L2_CID_EXPOSURE_AUTO, V4L2_EXPOSURE_AUTO);
	assert_settles(video, true, "on again");
	video_close(panel);
	video_close(video);
}

Test(exposure, one_that_the_program_sets_stays)
{
	struct video *video = start("imx219", 30, NULL);

	video_set_control(video, V4L2_CID_EXPOSURE, 123);
	cr_assert_eq(video_control(video, V4L2_CID_EXPOSURE_AUTO), V4L2_EXPOSURE_MANUAL);
	video_start(video, V4L2_MEMORY_MMAP);
	assert_stays(video, 123);
	video_close(video);
}

Test(exposure, one_that_another_program_sets_in_mid_stream_stays)
{
	struct video *video = start("imx219", 1000, NULL);

	video_start(video, V4L2_MEMORY_MMAP);
	white_after(video, 5);
	board_set_control(SENSOR, V4L2_CID_EXPOSURE, 123);
	assert_stays(video, 123);
	video_close(video);
}

Test(exposure, the_gain_can_be_held_alone)
{
	struct video *video = start("imx219", 30, NULL);

	video_set_control(video, V4L2_CID_AUTOGAIN, 0);
	video_start(video, V4L2_MEMORY_MMAP);
	assert_stays(video, 1759);
	video_close(video);
}

Test(exposure, a_program_that_takes_bayer_gets_it_untouched)
{
	struct video *video = start("imx219", 30, NULL);

	video_set(video, V4L2_PIX_FMT_SRGGB10, 640, 480);
	video_start(video, V4L2_MEMORY_MMAP);
	assert_stays(video, 400);

	const uint8_t *data = video->data[video_dequeue(video).head.index][0];

	cr_assert(data[0] == 69 && data[1] == 0 && data[2] == 74, "%d %d", data[0], data[2]);
	video_close(video);
}

Test(exposure, no_setup_leaves_it)
{
	struct video *video = start("imx219", 30, NULL);

	video_start(video, V4L2_MEMORY_MMAP);
	video_close(video);
	video = video_open_node(0, &(struct program){ .no_setup = true });
	cr_assert_eq(video_control(video, V4L2_CID_EXPOSURE_AUTO), V4L2_EXPOSURE_MANUAL);
	video_start(video, V4L2_MEMORY_MMAP);
	assert_stays(video, 400);
	video_close(video);
}

Test(exposure, white_balance_can_be_turned_off)
{
	struct video *video = start("imx219", 1000, NULL);

	video_set_control(video, V4L2_CID_AUTO_WHITE_BALANCE, 0);
	video_start(video, V4L2_MEMORY_MMAP);

	const struct rgb white = white_after(video, 10);

	cr_assert_gt(white.green - white.red, 30);
	video_close(video);
}

Test(exposure, its_controls_and_the_sensors_make_one_list)
{
	static const uint32_t first[] = { V4L2_CID_USER_CLASS,	 V4L2_CID_AUTO_WHITE_BALANCE,
					  V4L2_CID_EXPOSURE,	 V4L2_CID_AUTOGAIN,
					  V4L2_CID_HFLIP,	 V4L2_CID_VFLIP,
					  V4L2_CID_CAMERA_CLASS, V4L2_CID_EXPOSURE_AUTO };
	struct video *video = start("imx219", 1000, NULL);
	struct v4l2_queryctrl next = { .id = 0 };
	struct v4l2_ext_control mixed[] = { { .id = V4L2_CID_HFLIP, .value = 1 },
					    { .id = V4L2_CID_EXPOSURE_AUTO, .value = 3 } };
	struct v4l2_ext_controls list = { .count = 2, .controls = mixed };

	for (size_t i = 0; i < COUNT_OF(first); i++) {
		next.id |= V4L2_CTRL_FLAG_NEXT_CTRL;
		cr_assert(!video_ioctl(video, VIDIOC_QUERYCTRL, &next) && next.id == first[i]);
	}
	cr_assert_eq(video_ioctl(video, VIDIOC_TRY_EXT_CTRLS, &list), -ERANGE);
	cr_assert_eq(list.error_idx, 1);
	cr_assert_eq(video_ioctl(video, VIDIOC_S_EXT_CTRLS, &list), -ERANGE);
	cr_assert_eq(video_control(video, V4L2_CID_HFLIP), 0);
	mixed[1].value = V4L2_EXPOSURE_MANUAL;
	cr_assert_eq(video_ioctl(video, VIDIOC_S_EXT_CTRLS, &list), 0);
	cr_assert(video_control(video, V4L2_CID_HFLIP) && !video_control(video, V4L2_CID_AUTOGAIN));
	list.controls = (void *)8;
	cr_assert_eq(video_ioctl(video, VIDIOC_G_EXT_CTRLS, &list), -EFAULT);
	cr_assert_eq(video_ioctl(video, VIDIOC_G_CTRL, &(struct v4l2_control){ V4L2_CID_HUE, 0 }),
		     -EINVAL);
	video_close(video);
}

Test(exposure, a_switch_that_turns_sends_an_event)
{
	struct video *video = start("imx219", 1000, NULL);
	struct v4l2_event_subscription wish = { .type = V4L2_EVENT_CTRL, .id = V4L2_CID_AUTOGAIN };
	struct v4l2_event event;

	cr_assert_eq(video_ioctl(video, VIDIOC_SUBSCRIBE_EVENT, &wish), 0);
	cr_assert_eq(video_poll(video, POLLPRI), 0);
	video_set_control(video, V4L2_CID_ANALOGUE_GAIN, 10);
	cr_assert_eq(video_poll(video, POLLPRI), POLLPRI);
	cr_assert_eq(video_ioctl(video, VIDIOC_DQEVENT, &event), 0);
	cr_assert(event.id == V4L2_CID_AUTOGAIN && event.u.ctrl.value == 0);
	cr_assert_eq(video_poll(video, POLLPRI), 0);
	video_close(video);
}
