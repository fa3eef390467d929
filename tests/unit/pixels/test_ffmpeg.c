/* Against ffmpeg's scaler, which shares neither code nor any belief about formats with ours. */
#include <criterion/criterion.h>
#include <math.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>

#include "frame.h"

#define WIDTH 320
#define HEIGHT 180
#define SIZE "320x180"
#define F(name) V4L2_PIX_FMT_##name

struct format {
	uint32_t fourcc;
	const char *name;
};

struct comparison {
	struct format from;
	bool bt709;
	bool full_range;
	struct format to;
};

static const struct comparison comparisons[] = {
	{ { F(YUYV), "yuyv422" }, false, false, { F(YUV420), "yuv420p" } },
	{ { F(UYVY), "uyvy422" }, true, false, { F(RGB24), "rgb24" } },
	{ { F(NV12), "nv12" }, false, false, { F(BGR24), "bgr24" } },
	{ { F(NV12), "nv12" }, true, false, { F(XBGR32), "bgra" } },
	{ { F(NV21), "nv21" }, true, true, { F(XRGB32), "argb" } },
	{ { F(NV24), "nv24" }, false, true, { F(UYVY), "uyvy422" } },
	{ { F(NV42), "nv42" }, false, false, { F(GREY), "gray" } },
	{ { F(YUV422P), "yuv422p" }, false, true, { F(RGB24), "rgb24" } },
	{ { F(BGR24), "bgr24" }, false, true, { F(YUV420), "yuv420p" } },
	{ { F(RGBA32), "rgba" }, false, true, { F(YUYV), "yuyv422" } },
	{ { F(BGRA32), "abgr" }, false, true, { F(NV12), "nv12" } },
	{ { F(RGB565), "rgb565le" }, false, true, { F(BGR24), "bgr24" } },
	{ { F(GREY), "gray" }, false, true, { F(NV12), "nv12" } },
	{ { F(MJPEG), "yuvj422p" }, false, true, { F(YUYV), "yuyv422" } },
	{ { F(MJPEG), "yuvj420p" }, false, true, { F(BGR24), "bgr24" } },
	{ { F(MJPEG), "yuvj444p" }, false, true, { F(YUV420), "yuv420p" } },
};

struct bytes {
	uint8_t data[WIDTH * HEIGHT * 4];
	size_t size;
};

/* Turns `in`, a raw picture of `from` or else a JPEG, into a raw one of `to` or else a JPEG. */
static void ffmpeg(const struct bytes *in, const struct format *from, const char *filter,
		   const struct format *to, struct bytes *out)
{
	const bool decode = from->fourcc == F(MJPEG);
	const bool encode = to->fourcc == F(MJPEG);
	/* clang-format off */
	const char *const arguments[] = {
		"ffmpeg", "-v", "error", "-nostdin",
		"-f", decode ? "image2pipe" : "rawvideo", "-c:v", decode ? "mjpeg" : "rawvideo",
		"-video_size", SIZE, "-pixel_format", from->name, "-i", "pipe:0",
		"-vf", filter, "-pix_fmt", to->name, "-q:v", "2",
		"-f", encode ? "mjpeg" : "rawvideo", "pipe:1", NULL,
	};
	/* clang-format on */
	const int input = memfd_create("input", MFD_CLOEXEC);
	const int output = memfd_create("output", MFD_CLOEXEC);
	posix_spawn_file_actions_t actions;
	pid_t child;
	int result;

	cr_assert_eq(pwrite(input, in->data, in->size, 0), (ssize_t)in->size);
	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
	posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
	result = posix_spawnp(&child, "ffmpeg", &actions, NULL, (char *const *)arguments, environ);
	posix_spawn_file_actions_destroy(&actions);
	if (result == ENOENT)
		cr_skip_test("ffmpeg is missing");
	cr_assert(result == 0 && waitpid(child, &result, 0) == child && result == 0);
	out->size = pread(output, out->data, sizeof(out->data), 0);
	close(input);
	close(output);
}

/* Strong colours that change slowly, so that the choice of chroma filter matters little. */
static void paint(struct bytes *rgb)
{
	rgb->size = 0;
	for (int y = 0; y < HEIGHT; y++)
		for (int x = 0; x < WIDTH; x++)
			for (int channel = 0; channel < 3; channel++)
				rgb->data[rgb->size++] =
					127.5 +
					127.5 * sin(x * 0.015 + channel * (2.1 + y * 0.005));
}

static void convert(const struct comparison *comparison, const struct bytes *in, struct frame *to)
{
	const struct form form = {
		WIDTH, HEIGHT,
		.colour = { .colorspace = comparison->bt709 ? V4L2_COLORSPACE_REC709
							    : V4L2_COLORSPACE_SMPTE170M,
			    .quantization = comparison->full_range ? V4L2_QUANTIZATION_FULL_RANGE
								   : V4L2_QUANTIZATION_DEFAULT }
	};
	struct frame from;

	if (comparison->from.fourcc == F(MJPEG)) {
		frame_create_coded(&from, F(MJPEG), &form, in->data, in->size);
	} else {
		frame_create(&from, comparison->from.fourcc, &form);
		cr_assert_eq(in->size, from.image.size[0]);
		memcpy(from.image.plane[0], in->data, in->size);
	}
	frame_create(to, comparison->to.fourcc, &form);
	cr_assert(frame_convert(&from, to));
	frame_destroy(&from);
}

static void compare(const struct comparison *comparison)
{
	static const struct format rgb24 = { F(RGB24), "rgb24" };
	static const char flags[] = "scale=flags=area+accurate_rnd+full_chroma_int";
	static struct bytes source;
	static struct bytes theirs;
	const char *matrix = comparison->bt709 ? "bt709" : "bt601";
	const char *range = comparison->full_range ? "pc" : "tv";
	struct frame ours;
	char filter[160];
	double total = 0;
	int worst = 0;

	paint(&source);
	snprintf(filter, sizeof(filter), "%s:out_color_matrix=%s:out_range=%s", flags, matrix,
		 range);
	ffmpeg(&source, &rgb24, filter, &comparison->from, &source);
	convert(comparison, &source, &ours);
	snprintf(filter, sizeof(filter), "%s:in_color_matrix=%s:in_range=%s:out_range=%s", flags,
		 matrix, range, ours.spec->kind == KIND_YUV ? "tv" : "pc");
	ffmpeg(&source, &comparison->from, filter, &comparison->to, &theirs);

	cr_assert_eq(theirs.size, ours.image.size[0]);
	for (size_t i = 0; i < theirs.size; i++) {
		const int difference = abs(theirs.data[i] - ours.image.plane[0][i]);

		total += difference;
		worst = GREATER(worst, difference);
	}
	cr_expect(worst <= 8 && total / theirs.size < 1, "%s to %s: %d levels out, %.2f on average",
		  comparison->from.name, comparison->to.name, worst, total / theirs.size);
	frame_destroy(&ours);
}

Test(ffmpeg, agrees_on_raw_formats, .init = need_libyuv)
{
	for (size_t i = 0; i < COUNT_OF(comparisons); i++)
		if (comparisons[i].from.fourcc != F(MJPEG))
			compare(&comparisons[i]);
}

Test(ffmpeg, agrees_on_jpeg, .init = need_libyuv)
{
	if (!pixels_available(F(MJPEG)))
		cr_skip_test("libjpeg is missing");
	for (size_t i = 0; i < COUNT_OF(comparisons); i++)
		if (comparisons[i].from.fourcc == F(MJPEG))
			compare(&comparisons[i]);
}
