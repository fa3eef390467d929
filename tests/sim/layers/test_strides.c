/* Drivers whose strides and sizes are not what the specification would make them. */
#include <stdio.h>

#include "picture.h"

static uint64_t copies_of(const char *device, uint32_t memory, struct picture *expected)
{
	struct video *video = video_open(device, &(struct program){ .counted = true });

	assert_captures(video, memory, expected);
	free(expected);
	return video_close(video);
}

/* At this width a row of chroma is 1472 bytes, and a row of luma 768. */
#define HDMIRX_NV24 "hdmirx:current=NV24:size=720x480:texture"

Test(strides, hdmirx_nv24_gets_tight_rows)
{
	copies_of(HDMIRX_NV24, V4L2_MEMORY_MMAP, picture_of(V4L2_PIX_FMT_NV24, 720, 480));
}

Test(strides, hdmirx_nv24_is_converted)
{
	copies_of(HDMIRX_NV24, V4L2_MEMORY_MMAP,
		  picture_from(V4L2_PIX_FMT_NV24, V4L2_PIX_FMT_BGR24, 720, 480));
	copies_of(HDMIRX_NV24, BY_FILE,
		  picture_from(V4L2_PIX_FMT_NV24, V4L2_PIX_FMT_NV12, 720, 480));
}

Test(strides, hdmirx_lists_what_it_refuses_as_emulated)
{
	struct video *video = video_open("hdmirx:current=NV16", NULL);
	struct v4l2_fmtdesc list[40];
	const uint32_t count = video_list(video, list, COUNT_OF(list));

	cr_assert_gt(count, 3);
	for (uint32_t i = 0; i < count; i++) {
		const uint32_t fourcc = list[i].pixelformat;

		if (video_format(video, VIDIOC_TRY_FMT, fourcc, 640, 360, 0).pixelformat != fourcc)
			cr_expect_eq(fourcc, V4L2_PIX_FMT_NV24, "nothing is converted to NV24");
		else
			cr_expect_eq(!(list[i].flags & V4L2_FMT_FLAG_EMULATED),
				     fourcc == V4L2_PIX_FMT_NV16, "%.4s", (const char *)&fourcc);
	}
	video_close(video);
}

static const uint32_t sun6i_formats[] = { V4L2_PIX_FMT_NV12, V4L2_PIX_FMT_YUV420, V4L2_PIX_FMT_NV16,
					  V4L2_PIX_FMT_YUV422P };

Test(strides, sun6i_csi_planes_are_converted)
{
	for (size_t i = 0; i < COUNT_OF(sun6i_formats); i++) {
		char device[64];

		snprintf(device, sizeof(device), "sun6i-csi:texture:fmt=%.4s",
			 (const char *)&sun6i_formats[i]);
		copies_of(device, V4L2_MEMORY_MMAP,
			  picture_from(sun6i_formats[i], V4L2_PIX_FMT_BGR24, 640, 480));
	}
}

/* A program that believes the driver's bytesperline would show a wrong picture. */
Test(strides, sun6i_csi_planes_get_their_true_stride_with_no_copy)
{
	for (size_t i = 0; i < COUNT_OF(sun6i_formats); i++) {
		struct picture *expected = picture_of(sun6i_formats[i], 640, 480);
		struct video *video =
			video_open("sun6i-csi:texture", &(struct program){ .counted = true });

		assert_captures(video, V4L2_MEMORY_MMAP, expected);
		cr_expect_eq(video->format.plane_fmt[0].bytesperline, 640);
		cr_expect_eq(video_close(video), 0);
		free(expected);
	}
}

Test(strides, sizes_that_a_driver_merely_echoes_are_not_believed)
{
	static const char *const devices[] = { "sunxi-vfe", "sunxi-vin" };

	for (size_t i = 0; i < COUNT_OF(devices); i++) {
		struct video *video = video_open(devices[i], NULL);
		struct v4l2_format format = { .type = video->type };

		video_set(video, V4L2_PIX_FMT_NV12, 1280, 720);
		cr_assert_eq(video_ioctl(video, VIDIOC_G_FMT, &format), 0);
		format.fmt.pix.width = 640;
		format.fmt.pix.height = 360;
		cr_assert_eq(video_ioctl(video, VIDIOC_S_FMT, &format), 0);
		cr_expect_eq(format.fmt.pix.bytesperline, 640, "%s", devices[i]);
		cr_expect_eq(format.fmt.pix.sizeimage, 640 * 360 * 3 / 2, "%s", devices[i]);
		video_close(video);
	}
}

Test(strides, bytesused_is_exact_with_no_copy)
{
	static const char *const devices[] = { "mmap:rounded:texture",
					       "mmap:fmt=YUYV:rounded:texture",
					       "mplane:rounded:texture" };

	for (size_t i = 0; i < COUNT_OF(devices); i++)
		cr_expect_eq(copies_of(devices[i], V4L2_MEMORY_MMAP,
				       picture_of(V4L2_PIX_FMT_YUYV, 640, 360)),
			     0, "%s", devices[i]);
}

Test(strides, a_driver_that_takes_only_some_pointers_is_copied_from)
{
	cr_expect_eq(copies_of("multi:mmap:userptr:fmt=NM12:texture", V4L2_MEMORY_MMAP,
			       picture_of(V4L2_PIX_FMT_NV12, 640, 360)),
		     0);
	cr_expect_gt(copies_of("multi:mmap:userptr:fmt=NM12:texture:pins=1", V4L2_MEMORY_MMAP,
			       picture_of(V4L2_PIX_FMT_NV12, 640, 360)),
		     0);
}

Test(strides, bytesused_is_exact_by_every_method)
{
	for (uint32_t memory = BY_FILE; memory <= V4L2_MEMORY_USERPTR; memory++) {
		copies_of("mmap:fmt=YUYV:rounded:texture", memory,
			  picture_of(V4L2_PIX_FMT_YUYV, 640, 360));
		copies_of("nv12m:rounded:texture", memory, picture_of(V4L2_PIX_FMT_NV12, 640, 360));
		copies_of("mmap:fmt=YUYV:rounded:texture", memory,
			  picture_from(V4L2_PIX_FMT_YUYV, V4L2_PIX_FMT_BGR24, 640, 360));
	}
}

Test(strides, a_codec_keeps_its_padding_with_no_copy)
{
	struct video *video = video_open("codec:multi:mmap:fmt=NV12:pad=64",
					 &(struct program){ .planes = "single", .counted = true });

	video_set(video, V4L2_PIX_FMT_NV12, 640, 360);
	cr_expect_eq(video->format.plane_fmt[0].bytesperline, 704);
	video_start(video, V4L2_MEMORY_MMAP);
	cr_expect_eq(video_dequeue(video).planes[0].bytesused, 704 * 360 * 3 / 2);
	cr_expect_eq(video_close(video), 0);
}
