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
	static const char *const names[] = { LIBYUV_NAMES, NULL };
	static struct shared_library library = { names, imports, COUNT_OF(imports),
						 .pointers = &libyuv };

	return library_load(&library);
}
