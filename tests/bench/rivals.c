/* Other libraries' ways to convert a picture. Each is loaded by name, so none is needed to build.
 */
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>

#include "picture.h"
#include "worker.h"

#include "pixels/libjpeg.h"

static void *function_in(const char *library, const char *name)
{
	void *handle = dlopen(library, RTLD_NOW);
	void *function = handle ? dlsym(handle, name) : NULL;

	REQUIRE(function);
	return function;
}

struct planes {
	uint8_t *data[4];
	int stride[4];
	int width;
	int height;
};

static struct planes planes_of(const struct layout *layout, uint8_t *frame)
{
	struct planes planes = { .width = layout->width, .height = layout->height };

	for (uint32_t i = 0; i < layout->components; i++) {
		planes.data[i] = frame + layout->component[i].offset;
		planes.stride[i] = layout->component[i].stride;
	}
	return planes;
}

/* The frame between two of libyuv's calls. */
static struct planes middle_frame(uint32_t fourcc, struct layout layout)
{
	static uint8_t *frame;

	REQUIRE(layout_arrange(&layout, format_find(fourcc), 0));
	if (!frame)
		frame = aligned_alloc(4096, (layout.plane_size[0] | 4095) + 1);
	REQUIRE(frame);
	return planes_of(&layout, frame);
}

#define ONE(planes) (planes).data[0], (planes).stride[0]
#define TWO(planes) ONE(planes), (planes).data[1], (planes).stride[1]
#define THREE(planes) TWO(planes), (planes).data[2], (planes).stride[2]
#define SIZE(planes) (planes).width, (planes).height
#define CALL(name, ...) ((name##_type *)function_in("libyuv.so.0", #name))(__VA_ARGS__)

#define PLANE uint8_t *, int
typedef int YUY2ToI420_type(PLANE, PLANE, PLANE, PLANE, int, int);
typedef int NV12ToI420_type(PLANE, PLANE, PLANE, PLANE, PLANE, int, int);
typedef int NV12ToRGB24_type(PLANE, PLANE, PLANE, int, int);
typedef int NV12Scale_type(PLANE, PLANE, int, int, PLANE, PLANE, int, int, int);
typedef int I420Scale_type(PLANE, PLANE, PLANE, int, int, PLANE, PLANE, PLANE, int, int, int);
typedef int I420Rotate_type(PLANE, PLANE, PLANE, PLANE, PLANE, PLANE, int, int, unsigned);

/* It is bilinear down to half the size, as the shim's is. */
#define BOX_FILTER 3

/* YUYV to YU12, or NV12 to YU12 or BGR3. Only the first can be rotated. */
void with_libyuv(const struct conversion *conversion, uint8_t *in, uint8_t *out)
{
	const unsigned rotation = conversion->transform.rotation;
	struct planes from = planes_of(&conversion->from, in);
	const struct planes to = planes_of(&conversion->to, out);

	if (conversion->from.fourcc == V4L2_PIX_FMT_YUYV) {
		const struct planes middle = middle_frame(V4L2_PIX_FMT_YUV420, conversion->from);

		CALL(YUY2ToI420, ONE(from), THREE(middle), SIZE(from));
		if (rotation)
			CALL(I420Rotate, THREE(middle), THREE(to), SIZE(from), rotation);
		else
			CALL(I420Scale, THREE(middle), SIZE(from), THREE(to), SIZE(to), BOX_FILTER);
		return;
	}
	if (from.width != to.width) {
		const struct planes middle = middle_frame(V4L2_PIX_FMT_NV12, conversion->to);

		CALL(NV12Scale, TWO(from), SIZE(from), TWO(middle), SIZE(to), BOX_FILTER);
		from = middle;
	}
	if (conversion->to.fourcc == V4L2_PIX_FMT_BGR24)
		CALL(NV12ToRGB24, TWO(from), ONE(to), SIZE(to));
	else
		CALL(NV12ToI420, TWO(from), THREE(to), SIZE(to));
}

static int av_pixel_format(const struct layout *layout)
{
	static const uint32_t fourccs[] = {
		[0] = V4L2_PIX_FMT_YUV420,
		[1] = V4L2_PIX_FMT_YUYV,
		[3] = V4L2_PIX_FMT_BGR24,
		[23] = V4L2_PIX_FMT_NV12,
	};
	size_t number = 0;

	while (fourccs[number] != layout->fourcc)
		REQUIRE(++number < COUNT_OF(fourccs));
	return (int)number;
}

/* `library=` is its file, and `flags=` 1 for fast_bilinear or 2 for bilinear. */
void with_swscale(const struct conversion *conversion, uint8_t *in, uint8_t *out)
{
	static void *context;
	const char *library = text_option("library", "");
	void *(*create)(int, int, int, int, int, int, unsigned, void *, void *, void *) =
		function_in(library, "sws_getContext");
	int (*scale)(void *, uint8_t *const *, const int *, int, int, uint8_t *const *,
		     const int *) = function_in(library, "sws_scale");
	const struct planes from = planes_of(&conversion->from, in);
	const struct planes to = planes_of(&conversion->to, out);

	if (!context)
		context = create(SIZE(from), av_pixel_format(&conversion->from), SIZE(to),
				 av_pixel_format(&conversion->to), number_option("flags", 2), NULL,
				 NULL, NULL);
	REQUIRE(context && scale(context, from.data, from.stride, 0, from.height, to.data,
				 to.stride) == to.height);
}

static int no_ioctl(void *unused, int fd, unsigned long request, void *argument)
{
	(void)unused, (void)fd, (void)request, (void)argument;
	errno = EINVAL;
	return -1;
}

void with_libv4l(const struct conversion *conversion, uint8_t *in, uint8_t *out)
{
	static void *const device_ops[12] = { [2] = (void *)no_ioctl };
	static void *context;
	void *(*create)(int, void *, const void *) =
		function_in("libv4lconvert.so.0", "v4lconvert_create_with_dev_ops");
	int (*convert)(void *, struct v4l2_format *, struct v4l2_format *, uint8_t *, int,
		       uint8_t *, int) = function_in("libv4lconvert.so.0", "v4lconvert_convert");
	struct v4l2_format from = { .type = V4L2_BUF_TYPE_VIDEO_CAPTURE };
	struct v4l2_format to = from;

	/* Its own white balance and gamma stay off, and so need no shared memory. */
	if (!context && setenv("LIBV4LCONTROL_CONTROLS", "0", 1) == 0)
		context = create(-1, NULL, device_ops);
	layout_to_format(&conversion->from, &from);
	layout_to_format(&conversion->to, &to);
	REQUIRE(context && convert(context, &from, &to, in, from.fmt.pix.sizeimage, out,
				   to.fmt.pix.sizeimage) > 0);
}

#ifdef HAVE_LIBJPEG

static void do_nothing(j_compress_ptr jpeg)
{
	(void)jpeg;
}

static void set_up_compressor(struct jpeg_compress_struct *jpeg, const struct layout *from)
{
	static struct jpeg_error_mgr errors;

	REQUIRE(libjpeg_load() && from->fourcc == V4L2_PIX_FMT_YUV420);
	jpeg->err = libjpeg.std_error(&errors);
	libjpeg.CreateCompress(jpeg, JPEG_LIB_VERSION, sizeof(*jpeg));
	jpeg->image_width = from->width;
	jpeg->image_height = from->height;
	jpeg->in_color_space = JCS_YCbCr;
	jpeg->input_components = 3;
	libjpeg.set_defaults(jpeg);
	libjpeg.set_quality(jpeg, 85, TRUE);
	jpeg->raw_data_in = TRUE;
}

/* Straight from YU12 that has JPEG's colours already. */
void with_libjpeg(const struct conversion *conversion, uint8_t *in, uint8_t *out)
{
	static struct jpeg_compress_struct jpeg;
	static struct jpeg_destination_mgr destination;
	const struct planes from = planes_of(&conversion->from, in);
	JSAMPROW rows[3][2 * DCTSIZE];

	if (!jpeg.err)
		set_up_compressor(&jpeg, &conversion->from);
	destination = (struct jpeg_destination_mgr){ out, conversion->to.plane_size[0], do_nothing,
						     NULL, do_nothing };
	jpeg.dest = &destination;
	libjpeg.start_compress(&jpeg, TRUE);
	for (int top = 0; top < from.height; top += 2 * DCTSIZE) {
		for (int y = 0; y < 2 * DCTSIZE; y++)
			for (int i = 0; i < 3; i++)
				rows[i][y >> (i > 0)] =
					from.data[i] +
					(LESSER(top + y, from.height - 1) >> (i > 0)) *
						from.stride[i];
		libjpeg.write_raw_data(&jpeg, (JSAMPARRAY[]){ rows[0], rows[1], rows[2] },
				       2 * DCTSIZE);
	}
	libjpeg.finish_compress(&jpeg);
}

#else

void with_libjpeg(const struct conversion *conversion, uint8_t *in, uint8_t *out)
{
	(void)conversion, (void)in, (void)out;
	fputs("libjpeg's headers were missing\n", stderr);
	exit(1);
}

#endif
