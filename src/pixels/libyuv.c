#include "pixels/libyuv.h"

#include <pthread.h>

#include "pixels/loader.h"

struct libyuv libyuv;

static bool loaded;

#define REQUIRED(type, name) { #name, offsetof(struct libyuv, name), true },
#define OPTIONAL(type, name) { #name, offsetof(struct libyuv, name), false },
static const struct import imports[] = { LIBYUV_REQUIRED(REQUIRED) LIBYUV_OPTIONAL(OPTIONAL) };

/*
 * Without NEON these call malloc() each time, to take two steps through rows of their own. The
 * pipeline takes the same steps through its own.
 */
static void drop_functions_that_allocate(void)
{
#ifndef __aarch64__
	libyuv.RGB24ToI420 = NULL;
	libyuv.RAWToI420 = NULL;
#endif
}

static void load(void)
{
	/* Upstream's build gives the library no version, and some distributions keep to that. */
	static const char *const names[] = { "libyuv.so.0", "libyuv.so.1", "libyuv.so", NULL };

	loaded = load_library(names, imports, COUNT_OF(imports), &libyuv);
	drop_functions_that_allocate();
}

bool libyuv_load(void)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;

	pthread_once(&once, load);
	return loaded;
}
