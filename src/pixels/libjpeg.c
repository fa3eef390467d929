#include "pixels/libjpeg.h"

#ifdef HAVE_LIBJPEG

#include "pixels/loader.h"

/* The layout of libjpeg's structures goes with the version in its name. */
#if JPEG_LIB_VERSION >= 90
#define LIBJPEG "libjpeg.so.9"
#elif JPEG_LIB_VERSION >= 80
#define LIBJPEG "libjpeg.so.8"
#elif JPEG_LIB_VERSION >= 70
#define LIBJPEG "libjpeg.so.7"
#else
#define LIBJPEG "libjpeg.so.62"
#endif

struct libjpeg libjpeg;

#define SYMBOL(name) { "jpeg_" #name, offsetof(struct libjpeg, name), true },
static const struct import imports[] = { LIBJPEG_FUNCTIONS(SYMBOL) };

bool libjpeg_load(void)
{
	static const char *const names[] = { LIBJPEG, NULL };
	static struct shared_library library = { names, imports, COUNT_OF(imports),
						 .pointers = &libjpeg };

	return library_load(&library);
}

static _Noreturn void error_exit(j_common_ptr object)
{
	struct codec *codec = object->client_data;

	longjmp(codec->on_error, 1);
}

static void output_message(j_common_ptr object)
{
	(void)object;
}

void codec_catch_errors(struct codec *codec, j_common_ptr object)
{
	object->client_data = codec;
	object->err = libjpeg.std_error(&codec->errors);
	codec->errors.error_exit = error_exit;
	codec->errors.output_message = output_message;
}

/*
 * libjpeg allocates its working memory anew for each picture. The arena holds it all, but for the
 * coefficients of a picture in several scans, which no camera is known to send.
 */
static void *allocate(j_common_ptr object, int pool, size_t size)
{
	struct codec *codec = object->client_data;
	uint8_t *memory = codec->arena + codec->arena_used;

	if (pool != JPOOL_IMAGE || size > ARENA_BYTES - codec->arena_used)
		return codec->heap.alloc_large(object, pool, size);
	codec->arena_used += (size + ARENA_ALIGNMENT - 1) & ~(size_t)(ARENA_ALIGNMENT - 1);
	return memory;
}

void codec_use_arena(j_common_ptr object)
{
	struct codec *codec = object->client_data;

	codec->heap = *object->mem;
	object->mem->alloc_small = allocate;
	object->mem->alloc_large = allocate;
}

void codec_reset(j_common_ptr object)
{
	struct codec *codec = object->client_data;

	libjpeg.abort(object);
	codec->arena_used = 0;
}

#endif
