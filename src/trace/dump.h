/* The files of --dump-frames. */
#ifndef SHIM_TRACE_DUMP_H
#define SHIM_TRACE_DUMP_H

#include <limits.h>

#include "trace/picture.h"
#include "trace/record.h"

struct dump {
	bool open_ended; /* further pieces of a compressed stream belong at the end of `path` */
	uint32_t pieces;
	char path[PATH_MAX];
};

/* Whether frames were asked for, and this process may still save one. */
bool dump_wanted(void);

/* Whether a format is a stream in which a buffer means nothing without those before it. */
bool dump_is_stream(uint32_t fourcc);

/* `image` is in the library's own memory. */
void dump_frame(struct dump *dump, struct subject subject, const struct frame_format *format,
		const struct image *image);

/* The rest of the frame saved last, where read() delivered it in pieces. */
void dump_more(struct dump *dump, struct subject subject, const struct image *image);

/* Counts a frame that cannot be saved against the limit, and says why. */
void dump_skip(struct subject subject, const char *why);

#endif
