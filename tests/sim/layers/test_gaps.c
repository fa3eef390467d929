/* Drivers that have a part of a family of ioctls. */
#include <stdio.h>
#include <string.h>

#include "video.h"

/* Opens a device that lacks those of `names` whose bits are set. */
static struct video *open_lacking(const char *words, const char *const *names, unsigned set)
{
	char device[200];

	snprintf(device, sizeof(device), "%s", words);
	for (unsigned i = 0; set >> i; i++)
		if (set >> i & 1)
			snprintf(device + strlen(device), sizeof(device) - strlen(device), ":no=%s",
				 names[i]);
	return video_open(device, NULL);
}

static void expect_only_index_0(struct video *video, uint32_t get, uint32_t set, unsigned lacking)
{
	uint32_t index = 7;

	cr_expect(video_ioctl(video, get, &index) == 0 && index == 0, "set %u", lacking);
	cr_expect_eq(video_ioctl(video, set, &(uint32_t){ 0 }), 0, "set %u", lacking);
	cr_expect_eq(video_ioctl(video, set, &(uint32_t){ 1 }), -EINVAL, "set %u", lacking);
}

Test(gaps, any_of_the_input_ioctls)
{
	static const char *const names[] = { "ENUMINPUT", "G_INPUT", "S_INPUT" };

	for (unsigned set = 1; set < 1 << COUNT_OF(names); set++) {
		struct video *video = open_lacking("mmap", names, set);
		struct v4l2_input input = { .index = 0 };

		cr_assert_eq(video_ioctl(video, VIDIOC_ENUMINPUT, &input), 0);
		cr_expect(set & 1 || strcmp((const char *)input.name, "Bars") == 0);
		input.index = 1;
		cr_expect_eq(video_ioctl(video, VIDIOC_ENUMINPUT, &input), -EINVAL);
		expect_only_index_0(video, VIDIOC_G_INPUT, VIDIOC_S_INPUT, set);
		video_close(video);
	}
}

Test(gaps, any_of_the_output_ioctls)
{
	static const char *const names[] = { "ENUMOUTPUT", "G_OUTPUT", "S_OUTPUT" };

	for (unsigned set = 1; set < 1 << COUNT_OF(names); set++) {
		struct video *video = open_lacking("output:mmap", names, set);
		struct v4l2_output output = { .index = 0 };

		cr_assert_eq(video_ioctl(video, VIDIOC_ENUMOUTPUT, &output), 0);
		cr_expect(set & 1 || strcmp((const char *)output.name, "Sink") == 0);
		output.index = 1;
		cr_expect_eq(video_ioctl(video, VIDIOC_ENUMOUTPUT, &output), -EINVAL);
		expect_only_index_0(video, VIDIOC_G_OUTPUT, VIDIOC_S_OUTPUT, set);
		video_close(video);
	}
}

Test(gaps, any_of_the_rate_and_size_ioctls)
{
	static const char *const names[] = { "G_PARM", "ENUM_FRAMEINTERVALS", "S_PARM",
					     "ENUM_FRAMESIZES" };

	for (unsigned set = 1; set < 1 << COUNT_OF(names); set++) {
		struct video *video = open_lacking("mode=YUYV/640x360/12", names, set);
		struct v4l2_frmsizeenum size = { .pixel_format = V4L2_PIX_FMT_YUYV };
		struct v4l2_frmivalenum interval = { 0, V4L2_PIX_FMT_YUYV, 640, .height = 360 };
		const uint32_t fps = video_rate(video, VIDIOC_G_PARM, 0);

		cr_expect_eq(fps, (set & 3) == 3 ? 30 : 12, "set %u: %u", set, fps);
		cr_assert_eq(video_ioctl(video, VIDIOC_ENUM_FRAMESIZES, &size), 0, "set %u", set);
		cr_expect(size.discrete.width == 640 && size.discrete.height == 360, "set %u", set);
		cr_assert_eq(video_ioctl(video, VIDIOC_ENUM_FRAMEINTERVALS, &interval), 0);
		cr_expect_eq(interval.discrete.denominator, fps * interval.discrete.numerator,
			     "set %u", set);
		cr_expect_eq(video_rate(video, VIDIOC_S_PARM, 5), set & 4 ? fps : 12, "set %u",
			     set);
		video_close(video);
	}
}

Test(gaps, s_parm_reaches_a_driver_that_lacks_g_parm)
{
	struct video *video = video_open("no=G_PARM", NULL);

	cr_assert_eq(video_rate(video, VIDIOC_S_PARM, 10), 10);
	cr_assert_eq(video_rate(video, VIDIOC_G_PARM, 0), 10);
	video_close(video);
}

Test(gaps, a_range_of_intervals_begins_with_the_real_one)
{
	struct video *video = video_open("rkisp:fps=60", NULL);

	cr_assert_eq(video_rate(video, VIDIOC_G_PARM, 0), 60);
	cr_assert_eq(video_rate(video, VIDIOC_S_PARM, 10), 60);
	video_close(video);
}
