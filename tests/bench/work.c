/* What the measured program does with a frame: nothing, read or copy it, compute, call libyuv. */
#include <dlfcn.h>
#include <string.h>

#include "worker.h"

#define CACHE_LINE 64
#define SMOOTHING 6 /* frames, since other threads' time is brought up to date only at ticks */

typedef int packed_to_planar(const uint8_t *, int, uint8_t *, int, uint8_t *, int, uint8_t *, int,
			     int, int);
typedef int nv12_to_planar(const uint8_t *, int, const uint8_t *, int, uint8_t *, int, uint8_t *,
			   int, uint8_t *, int, int, int);
typedef int nv12_to_packed(const uint8_t *, int, const uint8_t *, int, uint8_t *, int, int, int);

static void *yuv_function;

static void ignore(const struct work *work)
{
	(void)work;
}

static void look(const struct work *work)
{
	const volatile uint8_t *data = work->frame->data[0];
	const uint32_t length = work->frame->length[0];

	for (uint32_t i = 0; i < length; i += CACHE_LINE)
		(void)data[i];
}

static void copy(const struct work *work)
{
	uint8_t *output = work->output;

	for (uint32_t p = 0; p < work->client->planes; p++)
		output = mempcpy(output, work->frame->data[p], work->frame->length[p]);
}

/* As long as the process has lately spent on a frame apart from this. Cores change their speed. */
static void match(const struct work *work)
{
	static double usual, others_before, worked;
	const double others = nanoseconds(CLOCK_PROCESS_CPUTIME_ID) - worked;
	const double start = nanoseconds(CLOCK_THREAD_CPUTIME_ID);

	(void)work;
	if (others_before)
		usual += (others - others_before - usual) / SMOOTHING;
	others_before = others;
	while (nanoseconds(CLOCK_THREAD_CPUTIME_ID) < start + usual)
		for (volatile int i = 0; i < 1000; i++)
			;
	worked += nanoseconds(CLOCK_THREAD_CPUTIME_ID) - start;
}

static void from_packed(const struct work *work)
{
	const struct v4l2_pix_format *format = &work->client->format.fmt.pix;
	const int w = (int)format->width;
	const int h = (int)format->height;
	uint8_t *u = work->output + w * h;

	((packed_to_planar *)yuv_function)(work->frame->data[0], (int)format->bytesperline,
					   work->output, w, u, w / 2, u + w * h / 4, w / 2, w, h);
}

static void from_nv12(const struct work *work)
{
	const int w = (int)work->client->format.fmt.pix.width;
	const int h = (int)work->client->format.fmt.pix.height;
	const uint8_t *y = work->frame->data[0];
	uint8_t *u = work->output + w * h;

	((nv12_to_planar *)yuv_function)(y, w, y + w * h, w, work->output, w, u, w / 2,
					 u + w * h / 4, w / 2, w, h);
}

static void from_nv12_to_rgb(const struct work *work)
{
	const int w = (int)work->client->format.fmt.pix.width;
	const int h = (int)work->client->format.fmt.pix.height;
	const uint8_t *y = work->frame->data[0];

	((nv12_to_packed *)yuv_function)(y, w, y + w * h, w, work->output, 3 * w, w, h);
}

work_function *work_named(const char *name)
{
	static const struct {
		const char *name;
		work_function *function;
		bool in_libyuv;
	} works[] = {
		{ "ignore", ignore, false },
		{ "look", look, false },
		{ "copy", copy, false },
		{ "match", match, false },
		{ "YUY2ToI420", from_packed, true },
		{ "RGB24ToI420", from_packed, true },
		{ "NV12ToI420", from_nv12, true },
		{ "NV12ToRGB24", from_nv12_to_rgb, true },
	};
	size_t i = 0;

	while (strcmp(works[i].name, name) != 0)
		REQUIRE(++i < COUNT_OF(works));
	if (works[i].in_libyuv) {
		void *libyuv = dlopen("libyuv.so.0", RTLD_NOW);

		REQUIRE(libyuv && (yuv_function = dlsym(libyuv, name)) != NULL);
	}
	return works[i].function;
}
