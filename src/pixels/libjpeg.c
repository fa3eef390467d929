#include "pixels/libjpeg.h"

#ifdef HAVE_LIBJPEG

#include "pixels/loader.h"

struct libjpeg libjpeg;

#define SYMBOL(name) { "jpeg_" #name, offsetof(struct libjpeg, name), true },
static const struct import imports[] = { LIBJPEG_FUNCTIONS(SYMBOL) };

struct probe {
	struct jpeg_decompress_struct jpeg;
	struct jpeg_error_mgr errors;
	jmp_buf on_error;
};

static _Noreturn void end_probe(j_common_ptr object)
{
	longjmp(((struct probe *)object)->on_error, 1);
}

/*
 * People link one name to another to get some program going. libjpeg compares the version before
 * it looks at the size, and either before it allocates, so an impossible size makes it only answer.
 */
static bool has_our_version(struct probe *probe)
{
	probe->jpeg.err = libjpeg.std_error(&probe->errors);
	probe->errors.error_exit = end_probe;
	if (!setjmp(probe->on_error))
		libjpeg.CreateDecompress(&probe->jpeg, JPEG_LIB_VERSION, 0);
	/* The numbers of the messages differ between versions, but their parameters do not. */
	return probe->errors.msg_parm.i[0] == sizeof(probe->jpeg) &&
	       probe->errors.msg_parm.i[1] == 0;
}

bool libjpeg_load(void)
{
	static const char *const names[] = { LIBJPEG_NAME, NULL };
	static struct shared_library library = { names, imports, COUNT_OF(imports),
						 .pointers = &libjpeg };

	return library_load(&library) && has_our_version(&(struct probe){ 0 });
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
