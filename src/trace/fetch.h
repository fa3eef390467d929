/* Copies the frame in one of the program's buffers, from whichever memory it is in. */
#ifndef SHIM_TRACE_FETCH_H
#define SHIM_TRACE_FETCH_H

#include "trace/scratch.h"
#include "v4l2/buffer.h"
#include "v4l2/layout.h"

struct fetched {
	struct scratch memory; /* for the caller to drop after success */
	struct image image;
};

/* False if the memory is out of reach. `device` is the id of the buffer's open file. */
bool fetch_frame(struct fetched *fetched, uint64_t device, const struct buffer *buffer);

#endif
