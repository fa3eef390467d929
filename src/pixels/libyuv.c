#include "pixels/libyuv.h"

#include "pixels/loader.h"

struct libyuv libyuv;

#define REQUIRED(type, name) { #name, offsetof(struct libyuv, name), true },
#define OPTIONAL(type, name) { #name, offsetof(struct libyuv, name), false },
static const struct import imports[] = {
#ifdef __aarch64__
	LIBYUV_WITH_NEON(OPTIONAL)
#endif
		LIBYUV_REQUIRED(REQUIRED) LIBYUV_OPTIONAL(OPTIONAL)
};

bool libyuv_load(void)
{
	/* Upstream's build gives the library no version, and some distributions keep to that. */
	static const char *const names[] = { "libyuv.so.0", "libyuv.so.1", "libyuv.so", NULL };
	static struct shared_library library = { names, imports, COUNT_OF(imports),
						 .pointers = &libyuv };

	return library_load(&library);
}
