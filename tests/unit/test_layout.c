#include <criterion/criterion.h>

#include "v4l2/layout.h"

static struct layout arranged(uint32_t fourcc, uint32_t width, uint32_t height, uint32_t stride)
{
	struct layout layout = { .width = width, .height = height };

	cr_assert(layout_arrange(&layout, format_find(fourcc), stride));
	return layout;
}

static struct v4l2_format single(uint32_t fourcc, uint32_t height, uint32_t stride, uint32_t size)
{
	return (struct v4l2_format){
		.type = V4L2_BUF_TYPE_VIDEO_CAPTURE,
		.fmt.pix = { .width = 64,
			     .height = height,
			     .pixelformat = fourcc,
			     .bytesperline = stride,
			     .sizeimage = size },
	};
}

Test(layout, odd_sizes_round_chroma_up)
{
	cr_assert_eq(arranged(V4L2_PIX_FMT_NV12, 5, 3, 0).plane_size[0], 15 + 6 * 2);
	cr_assert_eq(arranged(V4L2_PIX_FMT_YUV420, 5, 3, 0).plane_size[0], 15 + 2 * 3 * 2);
	cr_assert_eq(arranged(V4L2_PIX_FMT_YUV422P, 5, 3, 0).plane_size[0], 15 + 2 * 3 * 3);
	cr_assert_eq(arranged(V4L2_PIX_FMT_YUYV, 5, 3, 0).plane_size[0], 12 * 3);
}

Test(layout, chroma_follows_a_padded_stride)
{
	const struct layout joined = arranged(V4L2_PIX_FMT_YUV420, 64, 8, 96);
	const struct layout split = arranged(V4L2_PIX_FMT_YUV420M, 64, 8, 96);

	cr_assert_eq(joined.component[2].offset, 96 * 8 + 48 * 4);
	cr_assert_eq(split.plane_size[2], 48 * 4);
	cr_assert(layout_same_pixels(&joined, &split));
	cr_assert_not(layout_same(&joined, &split));
}

Test(layout, takes_a_driver_that_rounds_down)
{
	const struct v4l2_format format = single(V4L2_PIX_FMT_NV12, 5, 64, 64 * 7);
	struct layout layout;

	cr_assert(layout_from_format(&layout, &format));
	cr_assert_eq(layout.component[1].rows, 2);
}

Test(layout, sizes_that_do_not_add_up_are_opaque)
{
	const struct v4l2_format formats[] = {
		single(V4L2_PIX_FMT_YUYV, 4, 100, 512),
		single(V4L2_PIX_FMT_YUYV, 4, 128, 511),
		single(V4L2_PIX_FMT_YUYV, 0x80000000, 128, 512),
		single(V4L2_PIX_FMT_NV12, 4, 0xffffffff, 512),
	};

	for (size_t i = 0; i < COUNT_OF(formats); i++) {
		struct layout layout;

		cr_assert(layout_from_format(&layout, &formats[i]));
		cr_assert_null(layout.format, "format %zu", i);
	}
}

Test(layout, limits_lie_above_8k)
{
	const struct v4l2_format huge = single(V4L2_PIX_FMT_MJPEG, 4, 0, MAX_PLANE_SIZE + 1);
	struct layout layout = { .width = MAX_DIMENSION, .height = MAX_DIMENSION };

	cr_assert_eq(arranged(V4L2_PIX_FMT_XRGB32, 15360, 8640, 0).plane_size[0], 15360 * 8640 * 4);
	cr_assert_not(layout_arrange(&layout, format_find(V4L2_PIX_FMT_RGB24), 0));
	cr_assert_not(layout_from_format(&layout, &huge));
}

Test(layout, old_programs_leave_the_colours_undefined)
{
	struct v4l2_format format = single(V4L2_PIX_FMT_YUYV, 4, 128, 512);

	format.fmt.pix.quantization = V4L2_QUANTIZATION_FULL_RANGE;
	cr_assert_eq(pix_as_multi(&format).quantization, V4L2_QUANTIZATION_DEFAULT);
	format.fmt.pix.priv = V4L2_PIX_FMT_PRIV_MAGIC;
	cr_assert_eq(pix_as_multi(&format).quantization, V4L2_QUANTIZATION_FULL_RANGE);
}
