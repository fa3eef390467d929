/* The planner, and the layers that deal in structures alone: planes, convert, defaults, guard. */
#include <fcntl.h>
#include <stdio.h>
#include <string.h>

#include "camera.h"

static uint32_t list_formats(struct camera *camera, struct v4l2_fmtdesc *list, uint32_t room)
{
	for (uint32_t count = 0; count < room; count++) {
		list[count] = (struct v4l2_fmtdesc){ .index = count, .type = camera->type };
		if (camera_ioctl(camera, VIDIOC_ENUM_FMT, &list[count]))
			return count;
	}
	return room;
}

static uint32_t device_caps(struct camera *camera)
{
	struct v4l2_capability capability;

	cr_assert_eq(camera_ioctl(camera, VIDIOC_QUERYCAP, &capability), 0);
	return capability.device_caps;
}

Test(planes, a_node_shows_one_api)
{
	static const struct {
		const char *device;
		enum planes_api planes;
		uint32_t cap;
		uint32_t hidden_type;
	} cases[] = {
		{ "mplane", PLANES_SINGLE, V4L2_CAP_VIDEO_CAPTURE,
		  V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE },
		{ "mplane", PLANES_NATIVE, V4L2_CAP_VIDEO_CAPTURE_MPLANE,
		  V4L2_BUF_TYPE_VIDEO_CAPTURE },
		{ "native", PLANES_MULTI, V4L2_CAP_VIDEO_CAPTURE_MPLANE,
		  V4L2_BUF_TYPE_VIDEO_CAPTURE },
	};

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct camera *camera = camera_open(
			cases[i].device, &(struct settings){ .planes = cases[i].planes });
		struct v4l2_format hidden = { .type = cases[i].hidden_type };
		struct v4l2_streamparm parameters = { .type = camera->type };

		cr_assert_eq(device_caps(camera) &
				     (V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_VIDEO_CAPTURE_MPLANE),
			     cases[i].cap);
		cr_assert_eq(camera_ioctl(camera, VIDIOC_G_FMT, &hidden), -EINVAL);
		cr_assert_eq(camera_ioctl(camera, VIDIOC_G_PARM, &parameters), 0);
		cr_assert_eq(parameters.type, camera->type);
		camera_close(camera);
	}
}

Test(planes, crop_keeps_the_programs_type)
{
	struct camera *camera = camera_open("mplane", NULL);
	struct v4l2_cropcap crop = { .type = V4L2_BUF_TYPE_VIDEO_CAPTURE };

	cr_assert_eq(camera_ioctl(camera, VIDIOC_CROPCAP, &crop), 0);
	cr_assert_eq(crop.type, V4L2_BUF_TYPE_VIDEO_CAPTURE);
	cr_assert_eq(crop.bounds.width, 640);
	camera_close(camera);
}

Test(convert, twins_are_listed_once_and_native_formats_first)
{
	struct camera *camera = camera_open("multi:fmt=NM12+YUYV+NV12+YM12", NULL);
	struct v4l2_fmtdesc list[40];
	const uint32_t count = list_formats(camera, list, COUNT_OF(list));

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
	camera_close(camera);
}

Test(convert, no_convert_leaves_the_twins)
{
	struct camera *camera = camera_open("nv12m", &(struct settings){ .no_convert = true });
	struct v4l2_fmtdesc list[4];

	cr_assert_eq(list_formats(camera, list, COUNT_OF(list)), 1);
	cr_assert_eq(
		camera_format(camera, VIDIOC_S_FMT, V4L2_PIX_FMT_YUYV, 640, 360, 0).pixelformat,
		V4L2_PIX_FMT_NV12);
	camera_close(camera);
}

Test(convert, rows_are_tight_unless_padding_is_asked_for)
{
	static const uint32_t strides[][2] = {
		{ 0, 640 }, { 10, 640 }, { 704, 704 }, { 801, 802 }, { UINT32_MAX, 640 }
	};
	struct camera *camera = camera_open("nv16m-padded", NULL);

	for (size_t i = 0; i < COUNT_OF(strides); i++) {
		camera_format(camera, VIDIOC_S_FMT, V4L2_PIX_FMT_NV16, 640, 360, strides[i][0]);

		const struct v4l2_pix_format_mplane pix =
			camera_format(camera, VIDIOC_G_FMT, 0, 0, 0, 0);

		cr_assert_eq(pix.plane_fmt[0].bytesperline, strides[i][1]);
		cr_assert_eq(pix.plane_fmt[0].sizeimage, strides[i][1] * 360 * 2);
	}
	camera_close(camera);
}

Test(convert, a_stride_left_over_from_g_fmt_is_no_padding)
{
	struct camera *camera = camera_open("mmap:fmt=YUYV", NULL);

	cr_assert_eq(camera_format(camera, VIDIOC_S_FMT, V4L2_PIX_FMT_YUV420, 640, 360, 1280)
			     .plane_fmt[0]
			     .bytesperline,
		     640);
	camera_close(camera);
}

Test(convert, the_format_belongs_to_the_device)
{
	struct camera *first = camera_open("nv12m", NULL);
	struct camera *second = camera_open_node(0, O_RDWR, NULL);

	camera_format(first, VIDIOC_TRY_FMT, V4L2_PIX_FMT_GREY, 640, 360, 0);
	cr_assert_eq(camera_format(second, VIDIOC_G_FMT, 0, 0, 0, 0).pixelformat,
		     V4L2_PIX_FMT_NV12);
	camera_format(first, VIDIOC_S_FMT, V4L2_PIX_FMT_RGB24, 640, 360, 0);
	cr_assert_eq(camera_format(second, VIDIOC_G_FMT, 0, 0, 0, 0).pixelformat,
		     V4L2_PIX_FMT_RGB24);
	camera_close(first);
	camera_close(second);
}

Test(convert, a_listed_format_that_the_driver_refuses_is_converted_to)
{
	struct camera *camera = camera_open("multi:mmap:fixed:fmt=BGR3+NV12", NULL);

	cr_assert_eq(
		camera_format(camera, VIDIOC_S_FMT, V4L2_PIX_FMT_NV12, 640, 360, 0).pixelformat,
		V4L2_PIX_FMT_NV12);
	camera_start(camera, V4L2_MEMORY_MMAP);
	cr_assert_eq(camera_dequeue(camera).planes[0].bytesused, 640 * 360 * 3 / 2);

	struct v4l2_format other = {
		.type = camera->type,
		.fmt.pix = { .width = 320, .height = 180, .pixelformat = V4L2_PIX_FMT_YUYV }
	};

	cr_assert_eq(camera_ioctl(camera, VIDIOC_S_FMT, &other), -EBUSY);
	camera_close(camera);
}

Test(convert, sizes_of_several_sources_are_listed_once)
{
	struct camera *camera = camera_open("mmap:fmt=YUYV+MJPG", NULL);
	int result = 0;

	for (uint32_t index = 0; !result; index++) {
		struct v4l2_frmsizeenum native = { .index = index,
						   .pixel_format = V4L2_PIX_FMT_YUYV };
		struct v4l2_frmsizeenum converted = { .index = index,
						      .pixel_format = V4L2_PIX_FMT_BGR24 };

		result = camera_ioctl(camera, VIDIOC_ENUM_FRAMESIZES, &native);
		cr_assert_eq(camera_ioctl(camera, VIDIOC_ENUM_FRAMESIZES, &converted), result);
		cr_assert_eq(converted.discrete.width, native.discrete.width);
		cr_assert_eq(converted.pixel_format, V4L2_PIX_FMT_BGR24);
		cr_assert(index || !result);
	}
	camera_close(camera);
}

Test(defaults, there_is_one_input)
{
	struct camera *camera = camera_open("hdmi-in", NULL);
	struct v4l2_input input = { .index = 0 };
	uint32_t index = 7;

	cr_assert_eq(camera_ioctl(camera, VIDIOC_ENUMINPUT, &input), 0);
	cr_assert_eq(input.type, V4L2_INPUT_TYPE_CAMERA);
	input.index = 1;
	cr_assert_eq(camera_ioctl(camera, VIDIOC_ENUMINPUT, &input), -EINVAL);
	cr_assert_eq(camera_ioctl(camera, VIDIOC_S_INPUT, &index), -EINVAL);
	cr_assert_eq(camera_ioctl(camera, VIDIOC_G_INPUT, &index), 0);
	cr_assert_eq(index, 0);
	camera_close(camera);
}

Test(defaults, a_rate_that_cannot_be_set_is_not_reported_as_set)
{
	struct camera *camera = camera_open("hdmi-in:timings:fps=50", NULL);
	struct v4l2_streamparm parameters = { .type = camera->type,
					      .parm.capture.timeperframe = { 1, 10 } };
	const struct v4l2_fract *interval = &parameters.parm.capture.timeperframe;

	cr_assert_eq(camera_ioctl(camera, VIDIOC_S_PARM, &parameters), 0);
	cr_assert_eq(interval->denominator, 50 * interval->numerator);
	camera_close(camera);
}

Test(defaults, a_fixed_format_is_adjusted_to_and_is_the_only_size)
{
	struct camera *camera = camera_open("hdmi-in:fixed", NULL);
	struct v4l2_frmsizeenum size = { .pixel_format = V4L2_PIX_FMT_BGR24 };

	cr_assert_eq(camera_format(camera, VIDIOC_S_FMT, V4L2_PIX_FMT_BGR24, 1280, 720, 0).width,
		     640);
	cr_assert_eq(
		camera_format(camera, VIDIOC_S_FMT, V4L2_PIX_FMT_YUYV, 1280, 720, 0).pixelformat,
		V4L2_PIX_FMT_YUYV);
	cr_assert_eq(camera_ioctl(camera, VIDIOC_ENUM_FRAMESIZES, &size), 0);
	cr_assert_eq(size.discrete.width, 640);
	size.index = 1;
	cr_assert_eq(camera_ioctl(camera, VIDIOC_ENUM_FRAMESIZES, &size), -EINVAL);
	camera_close(camera);
}

Test(defaults, a_driver_that_scales_gets_a_range)
{
	struct camera *camera = camera_open("hdmi-in:any-size", NULL);
	struct v4l2_frmsizeenum size = { .pixel_format = V4L2_PIX_FMT_BGR24 };

	cr_assert_eq(camera_ioctl(camera, VIDIOC_ENUM_FRAMESIZES, &size), 0);
	cr_assert_eq(size.type, V4L2_FRMSIZE_TYPE_STEPWISE);
	cr_assert_eq(size.stepwise.max_width, 8192);
	camera_close(camera);
}

Test(defaults, try_fmt_tells_the_truth_and_changes_nothing)
{
	struct camera *camera = camera_open("mplane:no-try", NULL);

	cr_assert_eq(camera_format(camera, VIDIOC_TRY_FMT, V4L2_PIX_FMT_YUYV, 1280, 720, 0).width,
		     1280);
	cr_assert_eq(camera_format(camera, VIDIOC_G_FMT, 0, 0, 0, 0).width, 640);
	camera_close(camera);
}

Test(guard, a_bad_pointer_gives_efault_and_a_failure_changes_nothing)
{
	struct camera *camera = camera_open("read", &(struct settings){ .planes = PLANES_MULTI });
	struct v4l2_buffer buffer = { .type = camera->type, .length = 1, .m.planes = (void *)8 };
	struct v4l2_format format;
	struct v4l2_format before;

	cr_assert_eq(camera_ioctl(camera, VIDIOC_QUERYCAP, NULL), -EFAULT);
	cr_assert_eq(camera_ioctl(camera, VIDIOC_REQBUFS, (void *)8), -EFAULT);
	cr_assert_eq(camera_ioctl(camera, VIDIOC_QUERYBUF, &buffer), -EFAULT);
	buffer.length = VIDEO_MAX_PLANES + 1;
	cr_assert_eq(camera_ioctl(camera, VIDIOC_QUERYBUF, &buffer), -EINVAL);

	cr_assert_eq(camera_request(camera, V4L2_MEMORY_MMAP, 2), 2);
	memset(&format, 0x55, sizeof(format));
	format.type = camera->type;
	memcpy(&before, &format, sizeof(before));
	cr_assert_eq(camera_ioctl(camera, VIDIOC_S_FMT, &format), -EBUSY);
	cr_assert_arr_eq(format.fmt.raw_data, before.fmt.raw_data, sizeof(format.fmt.raw_data));
	camera_close(camera);
}

Test(plan, stacks_only_what_is_needed)
{
	static const char *const stacks[][2] = {
		{ "native", "kernel " },
		{ "read", "guard memory stream defaults kernel " },
		{ "userptr", "guard memory readwrite defaults kernel " },
		{ "mplane", "guard planes memory readwrite convert defaults kernel " },
		{ "old", "kernel " },
	};

	for (size_t i = 0; i < COUNT_OF(stacks); i++) {
		struct camera *camera =
			camera_open(stacks[i][0], &(struct settings){ .no_convert = true });
		char names[128] = "";

		for (const struct layer *layer = camera->device.top; layer; layer = layer->below)
			snprintf(names + strlen(names), sizeof(names) - strlen(names), "%s ",
				 layer->ops->name);
		cr_expect_str_eq(names, stacks[i][1], "%s: %s", stacks[i][0], names);
		camera_close(camera);
	}
}

Test(plan, probing_leaves_a_running_stream_alone)
{
	struct camera *camera = camera_open("native", &(struct settings){ .no_convert = true });
	struct offer offer;

	camera_start(camera, V4L2_MEMORY_MMAP);
	lock_take(&camera->device.lock);
	cr_assert_eq(plan_probe(camera->device.top, &offer), 0);
	lock_release(&camera->device.lock);
	cr_assert_eq(offer.queue[CAPTURE].methods, STREAMING_METHODS | METHOD_READWRITE);
	cr_assert_eq(camera_dequeue(camera).head.index, 0);
	camera_close(camera);
}
