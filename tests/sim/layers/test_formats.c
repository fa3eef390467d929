/* The planner, and the layers that deal in structures alone: planes, convert, defaults, guard. */
#include <stdio.h>
#include <string.h>

#include "options.h"

Test(planes, a_node_shows_one_api)
{
	static const struct {
		const char *device;
		const char *planes;
		uint32_t cap;
		uint32_t hidden_type;
	} cases[] = {
		{ "mplane", "single", V4L2_CAP_VIDEO_CAPTURE, V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE },
		{ "mplane", "native", V4L2_CAP_VIDEO_CAPTURE_MPLANE, V4L2_BUF_TYPE_VIDEO_CAPTURE },
		{ "native", "multi", V4L2_CAP_VIDEO_CAPTURE_MPLANE, V4L2_BUF_TYPE_VIDEO_CAPTURE },
	};

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct video *video = video_open(
			cases[i].device,
			&(struct program){ .planes = cases[i].planes,
					   .multi_planar =
						   cases[i].cap == V4L2_CAP_VIDEO_CAPTURE_MPLANE });
		struct v4l2_format hidden = { .type = cases[i].hidden_type };
		struct v4l2_streamparm parameters = { .type = video->type };

		cr_assert_eq(video_caps(video) &
				     (V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_VIDEO_CAPTURE_MPLANE),
			     cases[i].cap);
		cr_assert_eq(video_ioctl(video, VIDIOC_G_FMT, &hidden), -EINVAL);
		cr_assert_eq(video_ioctl(video, VIDIOC_G_PARM, &parameters), 0);
		cr_assert_eq(parameters.type, video->type);
		video_close(video);
	}
}

Test(planes, crop_keeps_the_programs_type)
{
	struct video *video = video_open("mplane", NULL);
	struct v4l2_cropcap crop = { .type = V4L2_BUF_TYPE_VIDEO_CAPTURE };

	cr_assert_eq(video_ioctl(video, VIDIOC_CROPCAP, &crop), 0);
	cr_assert_eq(crop.type, V4L2_BUF_TYPE_VIDEO_CAPTURE);
	cr_assert_eq(crop.bounds.width, 640);
	video_close(video);
}

Test(convert, twins_are_listed_once_and_native_formats_first)
{
	struct video *video = video_open("multi:fmt=NM12+YUYV+NV12+YM12", NULL);
	struct v4l2_fmtdesc list[40];
	const uint32_t count = video_list(video, list, COUNT_OF(list));

	cr_assert_eq(list[0].pixelformat, V4L2_PIX_FMT_NV12);
	cr_assert_eq(list[1].pixelformat, V4L2_PIX_FMT_YUYV);
	cr_assert_eq(list[2].pixelformat, V4L2_PIX_FMT_YUV420);
	cr_assert_str_eq((const char *)list[2].description, "Planar YUV 4:2:0");
	cr_assert_gt(count, 3);
	for (uint32_t i = 0; i < count; i++) {
		cr_assert_eq(!!(list[i].flags & V4L2_FMT_FLAG_EMULATED), i >= 3);
		for (uint32_t j = 0; j < i; j++)
			cr_assert_neq(list[i].pixelformat, list[j].pixelformat);
	}
	video_close(video);
}

Test(convert, no_convert_leaves_the_twins)
{
	struct video *video = video_open("nv12m", &(struct program){ .no_convert = true });
	struct v4l2_fmtdesc list[4];

	cr_assert_eq(video_list(video, list, COUNT_OF(list)), 1);
	cr_assert_eq(video_format(video, VIDIOC_S_FMT, V4L2_PIX_FMT_YUYV, 640, 360, 0).pixelformat,
		     V4L2_PIX_FMT_NV12);
	video_close(video);
}

Test(convert, rows_are_tight_unless_padding_is_asked_for)
{
	static const uint32_t strides[][2] = {
		{ 0, 640 }, { 10, 640 }, { 704, 704 }, { 801, 802 }, { UINT32_MAX, 640 }
	};
	struct video *video = video_open("nv16m-padded", NULL);

	for (size_t i = 0; i < COUNT_OF(strides); i++) {
		video_format(video, VIDIOC_S_FMT, V4L2_PIX_FMT_NV16, 640, 360, strides[i][0]);

		const struct v4l2_pix_format_mplane pix =
			video_format(video, VIDIOC_G_FMT, 0, 0, 0, 0);

		cr_assert_eq(pix.plane_fmt[0].bytesperline, strides[i][1]);
		cr_assert_eq(pix.plane_fmt[0].sizeimage, strides[i][1] * 360 * 2);
	}
	video_close(video);
}

Test(convert, a_stride_left_over_from_g_fmt_is_no_padding)
{
	struct video *video = video_open("mmap:fmt=YUYV", NULL);

	cr_assert_eq(video_format(video, VIDIOC_S_FMT, V4L2_PIX_FMT_YUV420, 640, 360, 1280)
			     .plane_fmt[0]
			     .bytesperline,
		     640);
	video_close(video);
}

Test(convert, the_format_belongs_to_the_device)
{
	struct video *first = video_open("nv12m", NULL);
	struct video *second = video_open_node(0, NULL);

	video_format(first, VIDIOC_TRY_FMT, V4L2_PIX_FMT_GREY, 640, 360, 0);
	cr_assert_eq(video_format(second, VIDIOC_G_FMT, 0, 0, 0, 0).pixelformat, V4L2_PIX_FMT_NV12);
	video_format(first, VIDIOC_S_FMT, V4L2_PIX_FMT_RGB24, 640, 360, 0);
	cr_assert_eq(video_format(second, VIDIOC_G_FMT, 0, 0, 0, 0).pixelformat,
		     V4L2_PIX_FMT_RGB24);
	video_close(first);
	video_close(second);
}

Test(convert, a_listed_format_that_the_driver_refuses_is_converted_to)
{
	struct video *video = video_open("multi:mmap:fixed:fmt=BGR3+NV12", NULL);

	cr_assert_eq(video_format(video, VIDIOC_S_FMT, V4L2_PIX_FMT_NV12, 640, 360, 0).pixelformat,
		     V4L2_PIX_FMT_NV12);
	video_start(video, V4L2_MEMORY_MMAP);
	cr_assert_eq(video_dequeue(video).planes[0].bytesused, 640 * 360 * 3 / 2);

	struct v4l2_format other = {
		.type = video->type,
		.fmt.pix = { .width = 320, .height = 180, .pixelformat = V4L2_PIX_FMT_YUYV }
	};

	cr_assert_eq(video_ioctl(video, VIDIOC_S_FMT, &other), -EBUSY);
	video_close(video);
}

Test(convert, sizes_of_several_sources_are_listed_once)
{
	struct video *video = video_open("mmap:fmt=YUYV+MJPG", NULL);
	int result = 0;

	for (uint32_t index = 0; !result; index++) {
		struct v4l2_frmsizeenum native = { .index = index,
						   .pixel_format = V4L2_PIX_FMT_YUYV };
		struct v4l2_frmsizeenum converted = { .index = index,
						      .pixel_format = V4L2_PIX_FMT_BGR24 };

		result = video_ioctl(video, VIDIOC_ENUM_FRAMESIZES, &native);
		cr_assert_eq(video_ioctl(video, VIDIOC_ENUM_FRAMESIZES, &converted), result);
		cr_assert_eq(converted.discrete.width, native.discrete.width);
		cr_assert_eq(converted.pixel_format, V4L2_PIX_FMT_BGR24);
		cr_assert(index || !result);
	}
	video_close(video);
}

Test(defaults, there_is_one_input)
{
	struct video *video = video_open("hdmi-in", NULL);
	struct v4l2_input input = { .index = 0 };
	uint32_t index = 7;

	cr_assert_eq(video_ioctl(video, VIDIOC_ENUMINPUT, &input), 0);
	cr_assert_eq(input.type, V4L2_INPUT_TYPE_CAMERA);
	input.index = 1;
	cr_assert_eq(video_ioctl(video, VIDIOC_ENUMINPUT, &input), -EINVAL);
	cr_assert_eq(video_ioctl(video, VIDIOC_S_INPUT, &index), -EINVAL);
	cr_assert_eq(video_ioctl(video, VIDIOC_G_INPUT, &index), 0);
	cr_assert_eq(index, 0);
	video_close(video);
}

Test(defaults, a_rate_that_cannot_be_set_is_not_reported_as_set)
{
	struct video *video = video_open("hdmi-in:timings:fps=50", NULL);
	struct v4l2_streamparm parameters = { .type = video->type,
					      .parm.capture.timeperframe = { 1, 10 } };
	const struct v4l2_fract *interval = &parameters.parm.capture.timeperframe;

	cr_assert_eq(video_ioctl(video, VIDIOC_S_PARM, &parameters), 0);
	cr_assert_eq(interval->denominator, 50 * interval->numerator);
	video_close(video);
}

Test(defaults, a_fixed_format_is_adjusted_to_and_is_the_only_size)
{
	struct video *video = video_open("hdmi-in:fixed", NULL);
	struct v4l2_frmsizeenum size = { .pixel_format = V4L2_PIX_FMT_BGR24 };

	cr_assert_eq(video_format(video, VIDIOC_S_FMT, V4L2_PIX_FMT_BGR24, 1280, 720, 0).width,
		     640);
	cr_assert_eq(video_format(video, VIDIOC_S_FMT, V4L2_PIX_FMT_YUYV, 1280, 720, 0).pixelformat,
		     V4L2_PIX_FMT_YUYV);
	cr_assert_eq(video_ioctl(video, VIDIOC_ENUM_FRAMESIZES, &size), 0);
	cr_assert_eq(size.discrete.width, 640);
	size.index = 1;
	cr_assert_eq(video_ioctl(video, VIDIOC_ENUM_FRAMESIZES, &size), -EINVAL);
	video_close(video);
}

Test(defaults, a_driver_that_scales_gets_a_range)
{
	struct video *video = video_open("hdmi-in:any-size", NULL);
	struct v4l2_frmsizeenum size = { .pixel_format = V4L2_PIX_FMT_BGR24 };

	cr_assert_eq(video_ioctl(video, VIDIOC_ENUM_FRAMESIZES, &size), 0);
	cr_assert_eq(size.type, V4L2_FRMSIZE_TYPE_STEPWISE);
	cr_assert_eq(size.stepwise.max_width, 8192);
	video_close(video);
}

Test(defaults, try_fmt_tells_the_truth_and_changes_nothing)
{
	struct video *video = video_open("mplane:no-try", NULL);

	cr_assert_eq(video_format(video, VIDIOC_TRY_FMT, V4L2_PIX_FMT_YUYV, 1280, 720, 0).width,
		     1280);
	cr_assert_eq(video_format(video, VIDIOC_G_FMT, 0, 0, 0, 0).width, 640);
	video_close(video);
}

Test(guard, a_bad_pointer_gives_efault_and_a_failure_changes_nothing)
{
	struct video *video = video_open("read", UNDER_PLANES_MULTI);
	struct v4l2_buffer buffer = { .type = video->type, .length = 1, .m.planes = (void *)8 };
	struct v4l2_format format;
	struct v4l2_format before;

	cr_assert_eq(video_ioctl(video, VIDIOC_QUERYCAP, NULL), -EFAULT);
	cr_assert_eq(video_ioctl(video, VIDIOC_REQBUFS, (void *)8), -EFAULT);
	cr_assert_eq(video_ioctl(video, VIDIOC_QUERYBUF, &buffer), -EFAULT);
	buffer.length = VIDEO_MAX_PLANES + 1;
	cr_assert_eq(video_ioctl(video, VIDIOC_QUERYBUF, &buffer), -EINVAL);

	cr_assert_eq(video_request(video, V4L2_MEMORY_MMAP, 2), 2);
	memset(&format, 0x55, sizeof(format));
	format.type = video->type;
	memcpy(&before, &format, sizeof(before));
	cr_assert_eq(video_ioctl(video, VIDIOC_S_FMT, &format), -EBUSY);
	cr_assert_arr_eq(format.fmt.raw_data, before.fmt.raw_data, sizeof(format.fmt.raw_data));
	video_close(video);
}

Test(plan, stacks_only_what_is_needed)
{
	static const char *const stacks[][2] = {
		{ "native", "" },
		{ "read", "planes memory stream defaults " },
		{ "userptr", "planes memory readwrite defaults " },
		{ "mplane", "planes memory readwrite convert defaults " },
		{ "old", "planes memory defaults " },
	};

	for (size_t i = 0; i < COUNT_OF(stacks); i++) {
		video_close(video_open(stacks[i][0],
				       &(struct program){ .no_convert = true, .counted = true }));
		cr_expect_str_eq(options_layers(), stacks[i][1], "%s: %s", stacks[i][0],
				 options_layers());
	}
}

Test(plan, probing_leaves_a_running_stream_alone)
{
	struct video *video = video_open("native", UNAIDED);

	video_start(video, V4L2_MEMORY_MMAP);
	video->program = (struct program){ .no_convert = true, .counted = true };
	options_choose(&video->program);
	cr_assert_eq(video_dequeue(video).head.index, 0);
	video_close(video);
	cr_assert_str_empty(options_layers(), "it found fewer methods than there are");
}
