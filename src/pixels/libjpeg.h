/* The part of libjpeg that is used, and what its encoder and its decoder both need. */
#ifndef SHIM_PIXELS_LIBJPEG_H
#define SHIM_PIXELS_LIBJPEG_H

#include "config.h"
#include "os/util.h"

/* jconfig.h belongs to one architecture, so a cross compiler may find jpeglib.h without it. */
#if defined(HAVE_JPEGLIB_H) && __has_include(<jconfig.h>)
#define HAVE_LIBJPEG 1

#include <setjmp.h>
#include <stdio.h>

#include "pixels/libjpeg_versions.h"

#undef MAX_COMPONENTS /* libjpeg has one of its own */
#include <jpeglib.h>

#include <jerror.h>

#define LIBJPEG_FUNCTIONS(X)                                                                       \
	X(std_error)                                                                               \
	X(CreateCompress)                                                                          \
	X(set_defaults)                                                                            \
	X(set_quality)                                                                             \
	X(start_compress)                                                                          \
	X(write_raw_data)                                                                          \
	X(finish_compress)                                                                         \
	X(CreateDecompress)                                                                        \
	X(mem_src)                                                                                 \
	X(read_header)                                                                             \
	X(start_decompress)                                                                        \
	X(read_raw_data)                                                                           \
	X(abort)                                                                                   \
	X(destroy)

struct libjpeg {
#define MEMBER(name) __typeof__(jpeg_##name) *name; /* NOLINT(bugprone-macro-parentheses) */
	LIBJPEG_FUNCTIONS(MEMBER)
#undef MEMBER
};

/* Valid once libjpeg_load() has returned true. */
extern struct libjpeg libjpeg;

/* False too if the library's structures are not the ones that this file was compiled for. */
bool libjpeg_load(void);

#define ARENA_BYTES 65536
#define ARENA_ALIGNMENT 64

/* The `client_data` of one of libjpeg's objects. An error jumps to `on_error`. */
struct codec {
	struct jpeg_error_mgr errors;
	struct jpeg_memory_mgr heap; /* libjpeg's own allocators */
	jmp_buf on_error;
	size_t arena_used;
	_Alignas(ARENA_ALIGNMENT) uint8_t arena[ARENA_BYTES];
};

/* The first comes before the object is created, and the second after. */
void codec_catch_errors(struct codec *codec, j_common_ptr object);
void codec_use_arena(j_common_ptr object);

/* Ends the last picture, however far it got. */
void codec_reset(j_common_ptr object);

#endif
#endif
