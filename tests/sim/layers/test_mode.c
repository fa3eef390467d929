/* --format, --size and --rate. */
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "video.h"

static const struct program fixed = { .format = "YUYV", .size = "1280x720", .rate = "30" };

static void expect_drivers_mode(uint32_t fourcc, uint32_t width, uint32_t rate)
{
	struct video *video = video_open_node(0, UNAIDED);
	const struct v4l2_pix_format_mplane format = video_format(video, VIDIOC_G_FMT, 0, 0, 0, 0);

	cr_expect(format.pixelformat == fourcc && format.width == width, "%.4s, %u wide",
		  (const char *)&format.pixelformat, format.width);
	cr_expect_eq(video_rate(video, VIDIOC_G_PARM, 0), rate);
	video_close(video);
}

Test(mode, is_all_that_is_listed)
{
	struct video *video = video_open("webcam:fps=30", &fixed);
	struct v4l2_frmsizeenum size = { .pixel_format = V4L2_PIX_FMT_YUYV };
	struct v4l2_frmivalenum rate = { 0, V4L2_PIX_FMT_YUYV, 1280, .height = 720 };
	struct v4l2_fmtdesc list[32];

	cr_assert_eq(video_list(video, list, COUNT_OF(list)), 1);
	cr_expect_eq(list[0].pixelformat, V4L2_PIX_FMT_YUYV);
	cr_assert_eq(video_ioctl(video, VIDIOC_ENUM_FRAMESIZES, &size), 0);
	cr_expect_eq(size.discrete.width, 1280);
	cr_assert_eq(video_ioctl(video, VIDIOC_ENUM_FRAMEINTERVALS, &rate), 0);
	cr_expect_eq(rate.discrete.denominator, 30 * rate.discrete.numerator);
	size.index = rate.index = 1;
	cr_expect_eq(video_ioctl(video, VIDIOC_ENUM_FRAMESIZES, &size), -EINVAL);
	cr_expect_eq(video_ioctl(video, VIDIOC_ENUM_FRAMEINTERVALS, &rate), -EINVAL);
	video_close(video);
}

Test(mode, is_the_answer_to_any_request)
{
	struct video *video = video_open("webcam:fps=30", &fixed);
	const struct v4l2_pix_format_mplane got =
		video_format(video, VIDIOC_S_FMT, V4L2_PIX_FMT_RGB24, 320, 180, 0);

	cr_expect(got.pixelformat == V4L2_PIX_FMT_YUYV && got.width == 1280 && got.height == 720);
	cr_expect_eq(video_rate(video, VIDIOC_S_PARM, 5), 30);
	expect_drivers_mode(V4L2_PIX_FMT_MJPEG, 1280, 30);
	video_close(video);
}

Test(mode, reaches_the_device_only_when_a_program_that_sets_nothing_wants_frames)
{
	struct video *video =
		video_open("mmap:mode=YUYV/640x360/15:mode=YUYV/1280x720/5:mode=YUYV/1280x720/30",
			   &(struct program){ .format = "BGR3", .size = "800x450", .rate = "25" });

	cr_expect_eq(video_format(video, VIDIOC_G_FMT, 0, 0, 0, 0).width, 800);
	cr_expect_eq(video_rate(video, VIDIOC_G_PARM, 0), 30);
	expect_drivers_mode(V4L2_PIX_FMT_YUYV, 640, 15);
	video_start(video, V4L2_MEMORY_MMAP);
	cr_expect_eq(video_dequeue(video).planes[0].bytesused, 800 * 450 * 3);
	expect_drivers_mode(V4L2_PIX_FMT_YUYV, 1280, 30);
	video_close(video);
}

Test(mode, a_size_hides_the_formats_that_cannot_have_it)
{
	struct video *video =
		video_open("mmap:mode=NV16/1280x720/30", &(struct program){ .size = "640x480" });
	struct v4l2_fmtdesc list[32];
	const uint32_t count = video_list(video, list, COUNT_OF(list));

	cr_assert_gt(count, 0);
	for (uint32_t i = 0; i < count; i++) {
		cr_expect_neq(list[i].pixelformat, V4L2_PIX_FMT_NV16);
		video_set(video, list[i].pixelformat, 640, 480);
	}
	cr_expect_eq(video_format(video, VIDIOC_S_FMT, V4L2_PIX_FMT_NV16, 1280, 720, 0).width, 640);
	video_close(video);
}

Test(mode, mjpeg_is_listed_when_it_is_named)
{
	struct video *video = video_open("nv12m", &(struct program){ .format = "MJPG" });
	struct v4l2_fmtdesc list[32];

	cr_assert_eq(video_list(video, list, COUNT_OF(list)), 1);
	cr_expect_eq(list[0].flags, V4L2_FMT_FLAG_COMPRESSED | V4L2_FMT_FLAG_EMULATED);
	cr_expect_eq(video_format(video, VIDIOC_G_FMT, 0, 0, 0, 0).pixelformat, V4L2_PIX_FMT_MJPEG);
	video_close(video);
}

Test(mode, a_format_that_cannot_be_had_is_ignored_with_a_message)
{
	struct video *video = video_open("nv12m", &(struct program){ .format = "H264" });
	FILE *errors = tmpfile();
	char line[200] = "";

	dup2(fileno(errors), STDERR_FILENO);
	video_set(video, V4L2_PIX_FMT_NV12, 640, 360);
	rewind(errors);
	cr_expect(fgets(line, sizeof(line), errors) && strstr(line, "V4L2_SHIM_FORMAT"), "%s",
		  line);
	fclose(errors);
	video_close(video);
}
