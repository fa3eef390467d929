/* Media-controller graphs in the shapes of five real drivers. */
#include <stdio.h>
#include <string.h>

#include "board.h"

#define NO_CONVERT (&(struct program){ .no_convert = true })

/* The numbers of their devices. */
enum {
	UNICAM = 2,
	UNICAM_SENSOR = 3,
	CFE_IMAGE = 2,
	CFE_CONFIG = 4,
	CFE_CSI2 = 5,
	CFE_FRONT_END = 6,
	RKISP1_MAIN_RESIZER = 5,
	RKISP1_SELF_RESIZER = 6,
	RKISP1_SENSOR = 8,
	SUN6I_SENSOR = 1,
};

static const struct {
	const char *words;
	unsigned sensor;
	uint32_t width, height;
	const char *formats;
} boards[] = {
	{ "board=unicam", UNICAM_SENSOR, 1920, 1080, "RGGB pRAA RG10 " },
	{ "board=unicam:sensor=ov5640", UNICAM_SENSOR, 1280, 720, "YUYV UYVY BA81 " },
	{ "board=rp1-cfe", 7, 640, 480, "RGGB pRAA RG10 " },
	{ "board=rkisp1", RKISP1_SENSOR, 1280, 720, "YUYV NV16 NV12 RGGB RG10 " },
	{ "board=imx7-csi", 5, 1280, 720, "BG10 " },
	{ "board=sun6i-csi", SUN6I_SENSOR, 320, 240, "BA81 YUYV UYVY NV12 YU12 RGBP " },
};

static const char *listed(struct video *video)
{
	static char names[400];
	struct v4l2_fmtdesc list[64];
	const uint32_t count = video_list(video, list, COUNT_OF(list));

	names[0] = '\0';
	for (uint32_t i = 0; i < count; i++)
		snprintf(names + strlen(names), 6, "%.4s ", (const char *)&list[i].pixelformat);
	return names;
}

static int try_to_start(struct video *video)
{
	video_allocate(video, V4L2_MEMORY_MMAP);
	video_queue(video, 0);
	return video_switch(video, VIDIOC_STREAMON);
}

Test(pipelines, each_fails_unaided_and_shows_the_picture_with_the_library)
{
	for (size_t i = 0; i < COUNT_OF(boards); i++) {
		const bool multi_planar = strstr(boards[i].words, "rkisp1");
		struct video *video = video_open(
			boards[i].words,
			&(struct program){ .unaided = true, .multi_planar = multi_planar });

		cr_assert_lt(try_to_start(video), 0, "%s", boards[i].words);
		video_close(video);
		video = video_open(boards[i].words, NULL);
		assert_shows_bars(video, boards[i].width, boards[i].height);
		video_close(video);
	}
}

Test(pipelines, every_format_that_is_listed_streams_and_looking_changes_nothing)
{
	for (size_t i = 0; i < COUNT_OF(boards); i++) {
		struct video *video = video_open(boards[i].words, NO_CONVERT);

		cr_assert_str_eq(listed(video), boards[i].formats);
		video_format(video, VIDIOC_G_FMT, 0, 0, 0, 0);
		video_format(video, VIDIOC_TRY_FMT, V4L2_PIX_FMT_YUYV, 1280, 720, 0);
		video_format(video, VIDIOC_S_FMT, V4L2_PIX_FMT_YUYV, 1280, 720, 0);
		video_rate(video, VIDIOC_S_PARM, 15);
		cr_assert_eq(board_control(boards[i].sensor, CID_CHANGES), 0, "%s",
			     boards[i].words);
		video_close(video);
		for (const char *name = boards[i].formats; *name; name += 5) {
			video = video_open_node(0, NO_CONVERT);
			video_format(video, VIDIOC_S_FMT,
				     v4l2_fourcc(name[0], name[1], name[2], name[3]), 640, 480, 0);
			cr_assert_eq(memcmp(&video->format.pixelformat, name, 4), 0);
			cr_assert_eq(try_to_start(video), 0, "%s: %.4s", boards[i].words, name);
			video_dequeue(video);
			video_close(video);
		}
	}
}

Test(pipelines, a_program_that_sets_no_format_gets_what_the_sensor_sends)
{
	struct video *video = video_open("board=sun6i-csi", NULL);

	video_start(video, V4L2_MEMORY_MMAP);
	video_dequeue(video);
	cr_assert_eq(video->format.pixelformat, V4L2_PIX_FMT_UYVY);
	cr_assert_eq(board_control(SUN6I_SENSOR, CID_CHANGES), 0);
	video_close(video);
}

Test(pipelines, read_sets_up_too)
{
	static const char *const devices[] = { "board=imx7-csi", "board=imx7-csi:read:mmap" };
	static uint8_t frame[800 * 600 * 2];

	for (size_t i = 0; i < COUNT_OF(devices); i++) {
		struct video *video = video_open(devices[i], NULL);

		cr_assert_eq(video_read(video, frame, sizeof(frame)), sizeof(frame));
		video_close(video);
	}
}

Test(pipelines, sizes_are_the_sensors_modes_or_the_scalers_range)
{
	static const uint32_t widths[] = { 3280, 1920, 1640, 640 };
	struct video *video = video_open("board=rkisp1", NULL);
	struct v4l2_frmsizeenum size = { .pixel_format = V4L2_PIX_FMT_SRGGB10 };

	for (; video_ioctl(video, VIDIOC_ENUM_FRAMESIZES, &size) == 0; size.index++)
		cr_assert(size.type == V4L2_FRMSIZE_TYPE_DISCRETE &&
			  size.index < COUNT_OF(widths) &&
			  size.discrete.width == widths[size.index]);
	cr_assert_eq(size.index, COUNT_OF(widths));
	size = (struct v4l2_frmsizeenum){ .pixel_format = V4L2_PIX_FMT_NV12 };
	cr_assert_eq(video_ioctl(video, VIDIOC_ENUM_FRAMESIZES, &size), 0);
	cr_assert(size.type == V4L2_FRMSIZE_TYPE_STEPWISE && size.stepwise.min_width == 32 &&
		  size.stepwise.max_width == 3280 && size.stepwise.max_height == 2464);
	size.pixel_format = V4L2_PIX_FMT_SBGGR10;
	cr_assert_eq(video_ioctl(video, VIDIOC_ENUM_FRAMESIZES, &size), -EINVAL);
	cr_assert_eq(video_format(video, VIDIOC_TRY_FMT, V4L2_PIX_FMT_SRGGB10, 0, 0, 0).width, 640);
	cr_assert_eq(video_format(video, VIDIOC_TRY_FMT, V4L2_PIX_FMT_NV12, ~0U, ~0U, 0).width,
		     3280);
	video_close(video);
}

Test(pipelines, a_scaler_gets_the_smallest_mode_that_covers_cropped_to_shape)
{
	struct video *video = video_open("board=rkisp1", NULL);

	video_set(video, V4L2_PIX_FMT_NV12, 800, 800);
	cr_assert_eq(try_to_start(video), 0);

	const struct v4l2_rect crop = board_crop(RKISP1_MAIN_RESIZER, 0);

	cr_assert_eq(board_format(RKISP1_SENSOR, 0).width, 1640);
	cr_assert(crop.left == 204 && crop.top == 0 && crop.width == 1232 && crop.height == 1232);
	video_close(video);
}

static void set_unicam_by_hand(void)
{
	simulate("board=unicam:fps=0");
	board_set_format(UNICAM_SENSOR, 0, MEDIA_BUS_FMT_SRGGB8_1X8, 1640, 1232);
	board_set_format(UNICAM, 0, MEDIA_BUS_FMT_SRGGB8_1X8, 1640, 1232);
	board_set_control(UNICAM_SENSOR, V4L2_CID_VBLANK, 4058);
}

Test(pipelines, a_set_up_by_hand_outlasts_tries_and_is_converted_from)
{
	set_unicam_by_hand();

	const int32_t changes = board_control(UNICAM_SENSOR, CID_CHANGES);
	struct video *video = video_open_node(0, NULL);

	cr_assert_eq(video_format(video, VIDIOC_G_FMT, 0, 0, 0, 0).width, 1640);
	cr_assert_eq(video_rate(video, VIDIOC_G_PARM, 0), 10);
	video_set(video, V4L2_PIX_FMT_RGB24, 640, 480);
	assert_shows_bars(video, 1640, 1232);
	cr_assert_eq(board_control(UNICAM_SENSOR, CID_CHANGES), changes);
	video_close(video);
}

Test(pipelines, no_setup_offers_only_what_is_there)
{
	const struct program hands_off = { .no_setup = true };
	struct video *video = video_open("board=unicam", &hands_off);

	cr_assert_eq(try_to_start(video), -EPIPE);
	cr_assert_eq(board_control(UNICAM_SENSOR, CID_CHANGES), 0);
	video_close(video);
	set_unicam_by_hand();

	const int32_t changes = board_control(UNICAM_SENSOR, CID_CHANGES);

	video = video_open_node(0, &hands_off);
	cr_assert_eq(strncmp(listed(video), "RGGB YUYV ", 10), 0, "%s", listed(video));
	cr_assert_eq(video_format(video, VIDIOC_S_FMT, V4L2_PIX_FMT_RGB24, 640, 480, 0).width,
		     1640);
	cr_assert_eq(video_rate(video, VIDIOC_S_PARM, 30), 10);
	assert_shows_bars(video, 1640, 1232);
	cr_assert_eq(board_control(UNICAM_SENSOR, CID_CHANGES), changes);
	video_close(video);
}

Test(pipelines, one_that_streams_is_not_touched_and_serves_a_second_node_as_it_is)
{
	struct video *first = video_open("board=rkisp1", NULL);

	assert_shows_bars(first, 640, 480);

	const int32_t changes = board_control(RKISP1_SENSOR, CID_CHANGES);
	struct video *second = video_open_node(1, NULL);

	cr_assert_eq(video_format(second, VIDIOC_S_FMT, V4L2_PIX_FMT_RGB24, 1920, 1080, 0).width,
		     640);
	assert_shows_bars(second, 640, 480);
	cr_assert_eq(board_control(RKISP1_SENSOR, CID_CHANGES), changes);
	video_close(second);
	video_close(first);
}

Test(pipelines, two_nodes_that_both_have_buffers_keep_their_formats)
{
	struct video *main_path = video_open("board=rkisp1", NULL);
	struct video *self_path = video_open_node(1, NULL);

	video_set(self_path, V4L2_PIX_FMT_NV12, 320, 180);
	video_allocate(self_path, V4L2_MEMORY_MMAP);
	video_set(main_path, V4L2_PIX_FMT_YUYV, 1920, 1080);
	cr_assert_eq(try_to_start(main_path), 0);
	cr_assert_eq(video_switch(self_path, VIDIOC_STREAMON), 0);
	cr_assert_eq(board_crop(RKISP1_SELF_RESIZER, 0).width, 1920);
	video_close(self_path);
	video_close(main_path);
}

Test(pipelines, links_that_libcamera_left_are_dropped_where_they_would_stall_the_stream)
{
	simulate("board=rp1-cfe:fps=0");
	board_link(CFE_CSI2, 1, CFE_FRONT_END, 0);
	board_link(CFE_FRONT_END, 2, CFE_IMAGE, 0);
	board_link(CFE_CONFIG, 0, CFE_FRONT_END, 1);

	struct video *video = video_open_node(0, NULL);

	assert_shows_bars(video, 640, 480);
	video_close(video);
}

Test(pipelines, a_node_that_cannot_be_helped_keeps_its_own_list)
{
	static const struct {
		const char *words;
		unsigned node;
	} cases[] = {
		{ "board=rp1-cfe", 1 },
		{ "board=rp1-cfe", CFE_IMAGE },
		{ "board=unicam:deny=3", 0 },
		{ "board=unicam:deny=4", 0 },
		{ "board=unicam:sensor=none", 0 },
	};

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		simulate(cases[i].words);

		struct video *video = video_open_node(cases[i].node, NO_CONVERT);

		cr_assert_eq(strncmp(listed(video), "YUYV UYVY BGR3 BA81 ", 20), 0, "%zu", i);
		video_close(video);
	}
}

#define RATE(fps) (UINT64_C(1) << (fps))

static uint64_t rates_listed(struct video *video, uint32_t width, uint32_t height)
{
	struct v4l2_frmivalenum entry = { 0, V4L2_PIX_FMT_RGB24, width, .height = height };
	uint64_t rates = 0;

	for (; video_ioctl(video, VIDIOC_ENUM_FRAMEINTERVALS, &entry) == 0; entry.index++)
		rates |= RATE(entry.discrete.denominator / entry.discrete.numerator);
	return rates;
}

Test(pipelines, rates_are_the_sensors)
{
	struct video *video = video_open("board=sun6i-csi", NULL);
	struct v4l2_subdev_frame_interval sensor = { .pad = 0 };

	cr_assert_eq(rates_listed(video, 1280, 720), RATE(15) | RATE(30));
	cr_assert_eq(rates_listed(video, 2592, 1944), RATE(15));
	cr_assert_eq(rates_listed(video, 1000, 1000), 0);
	cr_assert_eq(video_rate(video, VIDIOC_S_PARM, 10), 15);
	assert_shows_bars(video, 320, 240);
	board_ioctl("/dev/v4l-subdev1", VIDIOC_SUBDEV_G_FRAME_INTERVAL, &sensor);
	cr_assert_eq(sensor.interval.denominator, 15);
	video_close(video);
}

/* 182.4 million pixels a second, in lines of 3448, make 52900 lines. */
Test(pipelines, a_raw_sensors_rate_is_set_by_blanking)
{
	struct video *video = video_open("board=unicam", NULL);

	cr_assert_eq(rates_listed(video, 3280, 2464), RATE(21) | RATE(15) | RATE(10) | RATE(5));
	video_set(video, V4L2_PIX_FMT_RGB24, 640, 480);
	cr_assert_eq(video_rate(video, VIDIOC_G_PARM, 0), 30);
	cr_assert_eq(video_rate(video, VIDIOC_S_PARM, 50), 50);
	assert_shows_bars(video, 640, 480);
	cr_assert_eq(board_control(UNICAM_SENSOR, V4L2_CID_VBLANK), 52900 / 50 - 480);
	cr_assert_eq(video_rate(video, VIDIOC_G_PARM, 0), 50);
	video_close(video);
}

Test(pipelines, the_node_tells_how_the_sensor_is_mounted_and_a_flip_keeps_the_colours)
{
	struct video *video = video_open("board=unicam:rotation=180", NULL);
	struct rgb bars[8];

	cr_assert_eq(video_control(video, V4L2_CID_CAMERA_SENSOR_ROTATION), 180);
	video_set(video, V4L2_PIX_FMT_RGB24, 640, 480);
	video_set_control(video, V4L2_CID_HFLIP, 1);
	video_set_control(video, V4L2_CID_VFLIP, 1);
	cr_assert_eq(board_format(UNICAM_SENSOR, 0).code, MEDIA_BUS_FMT_SBGGR10_1X10);
	video_start(video, V4L2_MEMORY_MMAP);
	video_take_bars(video, bars);
	cr_assert(bars[2].red > 80 && bars[2].green < 80 && bars[2].blue < 80);
	video_close(video);
}
