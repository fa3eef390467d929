/* Scaling, turning and encoding. The simulator's picture is eight bars, from white to black. */
#include <string.h>

#include "picture.h"

#define BGR24 V4L2_PIX_FMT_BGR24
#define YUYV V4L2_PIX_FMT_YUYV
#define MJPEG V4L2_PIX_FMT_MJPEG
#define ONE_SIZE "mmap:mode=NV12/1280x720/30:fps=0"

/* The bar whose colour a BGR24 pixel has, counted from the left; or -1. */
static int bar_at(const struct video *video, const struct frame *frame, uint32_t x, uint32_t y)
{
	static const uint8_t bars[8][3] = { { 1, 1, 1 }, { 0, 1, 1 }, { 1, 1, 0 }, { 0, 1, 0 },
					    { 1, 0, 1 }, { 0, 0, 1 }, { 1, 0, 0 }, { 0, 0, 0 } };
	const uint8_t *pixel = video->data[frame->head.index][0] +
			       y * video->format.plane_fmt[0].bytesperline + 3 * x;

	for (int bar = 0; bar < 8; bar++)
		if (abs(pixel[0] - 191 * bars[bar][0]) < 40 &&
		    abs(pixel[1] - 191 * bars[bar][1]) < 40 &&
		    abs(pixel[2] - 191 * bars[bar][2]) < 40)
			return bar;
	return -1;
}

static struct frame first_frame(struct video *video, uint32_t fourcc, uint32_t width,
				uint32_t height)
{
	video_set(video, fourcc, width, height);
	video_start(video, V4L2_MEMORY_MMAP);

	const struct frame frame = video_dequeue(video);

	cr_assert_eq(frame.head.flags & V4L2_BUF_FLAG_ERROR, 0);
	return frame;
}

static struct v4l2_pix_format_mplane drivers_format(void)
{
	struct video *video = video_open_node(0, UNAIDED);
	const struct v4l2_pix_format_mplane format = video_format(video, VIDIOC_G_FMT, 0, 0, 0, 0);

	video_close(video);
	return format;
}

Test(scale, each_way_treats_other_proportions_as_it_says)
{
	static const struct {
		const char *scale;
		int left_bar, top_bar;
	} cases[] = { { "crop", 2, 3 }, { "fit", 0, 7 }, { "stretch", 0, 3 } };

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct video *video =
			video_open(ONE_SIZE, &(struct program){ .scale = cases[i].scale });
		const struct frame frame = first_frame(video, BGR24, 400, 480);

		cr_expect_eq(frame.planes[0].bytesused, 400 * 480 * 3);
		cr_expect_eq(bar_at(video, &frame, 10, 240), cases[i].left_bar, "%s",
			     cases[i].scale);
		cr_expect_eq(bar_at(video, &frame, 180, 4), cases[i].top_bar, "%s", cases[i].scale);
		cr_expect_eq(video_close(video), 0);
	}
}

Test(scale, without_the_option_the_size_is_adjusted)
{
	struct video *video = video_open(ONE_SIZE, NULL);

	cr_expect_eq(video_format(video, VIDIOC_S_FMT, BGR24, 400, 480, 0).width, 1280);
	video_close(video);
}

Test(scale, the_devices_own_size_costs_no_copy_and_another_one_pass)
{
	const struct program program = { .scale = "crop", .counted = true };
	struct video *video = video_open("webcam:fps=0", &program);

	first_frame(video, YUYV, 1280, 720);
	cr_expect_eq(video_close(video), 0);
	video = video_open("webcam:fps=0", &program);
	first_frame(video, YUYV, 500, 300);
	cr_expect_eq(video_close(video), 500 * 300 * 2);
}

Test(scale, the_source_is_the_smallest_that_covers_at_the_rate)
{
	struct video *video =
		video_open("mmap:mode=YUYV/320x180/30:mode=YUYV/640x360/5:mode=YUYV/1280x720/30",
			   &(struct program){ .scale = "crop" });

	video_set(video, YUYV, 400, 200);
	cr_expect_eq(drivers_format().width, 640);
	cr_expect_eq(video_rate(video, VIDIOC_S_PARM, 30), 30);
	cr_expect_eq(drivers_format().width, 1280);
	cr_expect_eq(video_format(video, VIDIOC_G_FMT, 0, 0, 0, 0).width, 400);
	video_set(video, YUYV, 1920, 1080);
	cr_expect_eq(drivers_format().width, 1280);
	video_close(video);
}

Test(scale, a_drivers_scaler_comes_first)
{
	struct video *video = video_open("mmap:fmt=YUYV:any-size",
					 &(struct program){ .scale = "crop", .counted = true });

	first_frame(video, YUYV, 500, 300);
	cr_expect_eq(video_close(video), 0);
}

Test(scale, impossible_sizes_are_adjusted)
{
	static const uint32_t sizes[][4] = { { 0, 0, 1280, 720 },
					     { 1, 1, 2, 2 },
					     { 333, 211, 332, 210 },
					     { UINT32_MAX, 20, 8192, 20 } };

	for (size_t i = 0; i < COUNT_OF(sizes); i++) {
		struct video *video = video_open(ONE_SIZE, &(struct program){ .scale = "fit" });

		video_format(video, VIDIOC_S_FMT, YUYV, sizes[i][0], sizes[i][1], 0);
		first_frame(video, YUYV, sizes[i][2], sizes[i][3]);
		video_close(video);
	}
}

Test(scale, the_usual_sizes_are_listed_once_and_have_rates)
{
	struct video *video = video_open(ONE_SIZE, &(struct program){ .scale = "crop" });
	struct v4l2_frmsizeenum size = { .pixel_format = V4L2_PIX_FMT_NV12 };
	unsigned vga = 0;
	unsigned own = 0;

	for (; !video_ioctl(video, VIDIOC_ENUM_FRAMESIZES, &size); size.index++) {
		struct v4l2_frmivalenum rate = { 0, size.pixel_format, size.discrete.width,
						 .height = size.discrete.height };

		vga += rate.width == 640 && rate.height == 480;
		own += rate.width == 1280 && rate.height == 720;
		cr_assert_eq(video_ioctl(video, VIDIOC_ENUM_FRAMEINTERVALS, &rate), 0);
		cr_expect_eq(rate.discrete.denominator, 30 * rate.discrete.numerator);
	}
	cr_expect(vga == 1 && own == 1);
	video_close(video);
}

Test(scale, every_method_and_both_apis_get_the_same_picture)
{
	const struct program single = { .scale = "stretch" };
	const struct program multi = { .scale = "stretch", .multi_planar = true };
	struct video *video = video_open("nv12m:texture", &single);
	struct picture *expected = malloc(sizeof(*expected) + 200 * 100 * 3 / 2);
	const struct frame frame = first_frame(video, V4L2_PIX_FMT_NV12, 200, 100);

	*expected = (struct picture){ V4L2_PIX_FMT_NV12, 200, 100, 200 * 100 * 3 / 2 };
	memcpy(expected->data, video->data[frame.head.index][0], expected->size);
	video_close(video);
	for (uint32_t memory = BY_FILE; memory <= V4L2_MEMORY_USERPTR; memory++)
		for (int split = 0; split <= 1; split++) {
			expected->fourcc = split ? V4L2_PIX_FMT_NV12M : V4L2_PIX_FMT_NV12;
			video = video_open("nv12m:texture", split ? &multi : &single);
			assert_captures(video, memory, expected);
			video_close(video);
		}
	free(expected);
}

Test(turn, the_first_bar_lands_where_it_should)
{
	static const struct {
		struct program program;
		uint32_t width, height, x, y;
	} cases[] = {
		{ { .flip = "none" }, 1280, 720, 10, 360 },
		{ { .flip = "h" }, 1280, 720, 1270, 360 },
		{ { .rotate = "180" }, 1280, 720, 1270, 360 },
		{ { .rotate = "180", .flip = "h" }, 1280, 720, 10, 360 },
		{ { .rotate = "90" }, 720, 1280, 360, 10 },
		{ { .rotate = "270" }, 720, 1280, 360, 1270 },
		{ { .rotate = "90", .flip = "h", .scale = "stretch" }, 300, 200, 150, 195 },
	};

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct video *video = video_open(ONE_SIZE, &cases[i].program);
		const struct frame frame =
			first_frame(video, BGR24, cases[i].width, cases[i].height);

		cr_expect_eq(bar_at(video, &frame, cases[i].x, cases[i].y), 0, "case %zu", i);
		video_close(video);
	}
}

static void assert_jpeg(const uint8_t *data, size_t size)
{
	cr_assert_gt(size, 600);
	cr_assert(data[0] == 0xff && data[1] == 0xd8 && data[size - 2] == 0xff &&
		  data[size - 1] == 0xd9);
}

Test(encode, a_frame_is_one_whole_jpeg_by_every_method)
{
	struct video *video = video_open(ONE_SIZE, &(struct program){ .scale = "crop" });
	const struct frame frame = first_frame(video, MJPEG, 640, 480);
	const size_t size = frame.planes[0].bytesused;
	const size_t room = video->format.plane_fmt[0].sizeimage;
	uint8_t *data = malloc(room);

	assert_jpeg(video->data[frame.head.index][0], size);
	cr_assert_eq(video_switch(video, VIDIOC_STREAMOFF), 0);
	cr_assert_eq(video_request(video, V4L2_MEMORY_MMAP, 0), 0);
	cr_assert_eq(video_read(video, data, room), (ssize_t)size);
	assert_jpeg(data, size);
	memset(data, 0, room);
	cr_assert_eq(video_read(video, data, 100), 100);
	cr_assert_eq(video_read(video, data + 100, room - 100), (ssize_t)size - 100);
	assert_jpeg(data, size);
	free(data);
	video_close(video);
}

Test(encode, it_is_not_listed_to_an_unknown_program)
{
	struct video *video = video_open(ONE_SIZE, NULL);
	struct v4l2_fmtdesc list[32];

	video_set(video, MJPEG, 1280, 720);
	for (uint32_t i = video_list(video, list, COUNT_OF(list)); i--;)
		cr_expect_neq(list[i].pixelformat, MJPEG);
	video_close(video);
}
