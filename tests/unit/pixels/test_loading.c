/* Criterion gives each test a process of its own, in which nothing has been loaded yet. */
#include <criterion/criterion.h>
#include <dlfcn.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "config.h"
#include "frame.h"

static const char *replaced; /* the start of a library's name */
static const char *replacement;
static atomic_int loads;
static void (*_Atomic during_next_load)(void);

void *__real_dlopen(const char *name, int flags);
void *__wrap_dlopen(const char *name, int flags);

void *__wrap_dlopen(const char *name, int flags)
{
	void (*const interlude)(void) = atomic_exchange(&during_next_load, NULL);
	const char *hidden = getenv("HIDDEN_LIBRARY");

	loads++;
	if (interlude)
		interlude();
	if (replaced && strncmp(name, replaced, strlen(replaced)) == 0)
		name = replacement;
	/* So that every test can be run on another version of a library: see tests/debian13/run. */
	else if (hidden && strcmp(name, hidden) == 0)
		return NULL;
	return __real_dlopen(name, flags);
}

static bool is_available_without_trace(uint32_t fourcc)
{
	bool available;
	bool clean;

	errno = EDOM;
	available = pixels_available(fourcc);
	clean = errno == EDOM && !dlerror();
	cr_expect(clean, "errno or dlerror() has changed");
	return available;
}

Test(loading, choosing_loads_nothing)
{
	const struct layout from = { .fourcc = V4L2_PIX_FMT_MJPEG };

	cr_expect_geq(pixels_cost(from.fourcc, pixels_target(0)), 0);
	cr_expect_neq(pixels_colour(&from, pixels_target(0)).colorspace, 0);
	cr_expect_eq(loads, 0);
}

Test(loading, leaves_no_trace, .init = need_libyuv)
{
	cr_expect(is_available_without_trace(V4L2_PIX_FMT_NV12));
}

Test(loading, without_libyuv)
{
	struct layout layout = { .width = 2, .height = 2 };

	replaced = "libyuv";
	replacement = "libyuv-that-is-missing.so";
	cr_expect_not(is_available_without_trace(V4L2_PIX_FMT_NV12));
	cr_expect_not(is_available_without_trace(V4L2_PIX_FMT_MJPEG));
	cr_assert(layout_arrange(&layout, format_find(V4L2_PIX_FMT_NV12), 0));
	cr_expect_null(converter_create(&layout, &layout, NULL, NULL));
}

Test(loading, with_a_libyuv_that_lacks_functions)
{
	replaced = "libyuv";
	replacement = NULL; /* the program itself */
	cr_expect_not(is_available_without_trace(V4L2_PIX_FMT_NV12));
}

Test(loading, without_libjpeg, .init = need_libyuv)
{
	replaced = "libjpeg";
	replacement = "libjpeg-that-is-missing.so";
	cr_expect_not(is_available_without_trace(V4L2_PIX_FMT_MJPEG));
	cr_expect(is_available_without_trace(V4L2_PIX_FMT_NV12));
}

static void *ask(void *barrier)
{
	pthread_barrier_wait(barrier);
	return pixels_available(V4L2_PIX_FMT_NV12) ? barrier : NULL;
}

Test(loading, by_many_threads_and_then_never_again, .init = need_libyuv)
{
	pthread_t threads[8];
	pthread_barrier_t barrier;

	pthread_barrier_init(&barrier, NULL, COUNT_OF(threads));
	for (size_t i = 0; i < COUNT_OF(threads); i++)
		cr_assert_eq(pthread_create(&threads[i], NULL, ask, &barrier), 0);
	for (size_t i = 0; i < COUNT_OF(threads); i++) {
		void *available;

		pthread_join(threads[i], &available);
		cr_expect_not_null(available);
	}
	loads = 0;
	cr_expect(pixels_available(V4L2_PIX_FMT_NV12));
	cr_expect_eq(loads, 0);
}

static uint32_t wanted;

static void *ask_for_wanted(void *result)
{
	*(bool *)result = pixels_available(wanted);
	return NULL;
}

/* As dlopen() waits for a thread that is in a plugin's constructor, and lists formats there. */
static void wait_for_another_caller(void)
{
	pthread_t thread;
	bool available = false;

	cr_assert_eq(pthread_create(&thread, NULL, ask_for_wanted, &available), 0);
	pthread_join(thread, NULL);
	cr_expect(available);
}

Test(loading, holds_up_no_other_caller, .init = need_libyuv, .timeout = 120)
{
	static const uint32_t formats[] = {
		V4L2_PIX_FMT_NV12,
#ifdef HAVE_JPEGLIB_H
		V4L2_PIX_FMT_MJPEG,
#endif
	};

	for (size_t i = 0; i < COUNT_OF(formats); i++) {
		wanted = formats[i];
		during_next_load = wait_for_another_caller;
		cr_expect(pixels_available(wanted));
		cr_expect_null(during_next_load);
	}
}

Test(loading, libyuv_without_a_version_in_its_name, .init = need_libyuv)
{
	if (!dlopen("libyuv.so", RTLD_NOW))
		cr_skip_test("libyuv.so is missing");
	replaced = "libyuv.so.";
	replacement = "libyuv-that-is-missing.so";
	cr_expect(is_available_without_trace(V4L2_PIX_FMT_NV12));
}
