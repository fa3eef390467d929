/* Criterion gives each test a process of its own, in which nothing has been loaded yet. */
#include <criterion/criterion.h>
#include <dlfcn.h>
#include <pthread.h>
#include <stdatomic.h>
#include <string.h>

#include "frame.h"

static const char *replaced; /* the start of a library's name */
static const char *replacement;
static atomic_int loads;

void *__real_dlopen(const char *name, int flags);
void *__wrap_dlopen(const char *name, int flags);

void *__wrap_dlopen(const char *name, int flags)
{
	loads++;
	if (replaced && strncmp(name, replaced, strlen(replaced)) == 0)
		name = replacement;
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
	cr_expect_null(converter_create(&layout, &layout));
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

Test(loading, once_for_all_threads, .init = need_libyuv)
{
	pthread_t threads[8];
	pthread_barrier_t barrier;

	loads = 0;
	pthread_barrier_init(&barrier, NULL, COUNT_OF(threads));
	for (size_t i = 0; i < COUNT_OF(threads); i++)
		cr_assert_eq(pthread_create(&threads[i], NULL, ask, &barrier), 0);
	for (size_t i = 0; i < COUNT_OF(threads); i++) {
		void *available;

		pthread_join(threads[i], &available);
		cr_expect_not_null(available);
	}
	cr_expect_eq(loads, 1);
}
