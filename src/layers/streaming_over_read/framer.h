/* Cuts what read() delivers, in pieces of any size, into the contents of buffers. */
#ifndef SHIM_LAYERS_STREAMING_OVER_READ_FRAMER_H
#define SHIM_LAYERS_STREAMING_OVER_READ_FRAMER_H

#include "os/util.h"

enum framing {
	FRAMING_RAW,	 /* frames of one size */
	FRAMING_JPEG,	 /* pictures, found by their markers */
	FRAMING_RECORDS, /* each read is one frame's worth, as of sliced VBI */
	FRAMING_BYTES,	 /* a compressed stream, of which nothing may be dropped */
};

enum progress {
	FRAME_UNFINISHED,
	FRAME_WHOLE,
	FRAME_DAMAGED,
};

struct framer {
	enum framing framing;
	size_t frame_size; /* sizeimage */
	size_t image_size; /* less, where sizeimage has slack */
	uint8_t *spare;	   /* takes frames that have no buffer, and the start of the next picture */
	uint8_t *target;
	size_t filled;
	size_t scanned;
	size_t carried; /* bytes of the next picture, in `spare` */
};

/* Returns 0 or -ENOMEM. */
int framer_open(struct framer *framer, enum framing framing, size_t frame_size, size_t image_size);
void framer_close(struct framer *framer);

/*
 * Begins a frame in `target`, or in the spare memory if that is NULL. Returns how many bytes it put
 * there from the last read, which are to be passed to framer_advance() before any more are read.
 */
size_t framer_aim(struct framer *framer, uint8_t *target);

/* `count` more bytes have arrived at target + filled. Unless unfinished, `*size` is the frame's. */
enum progress framer_advance(struct framer *framer, size_t count, size_t *size);

/* Lets go of the target. The rest of a raw frame is still read, and dropped. */
void framer_abandon(struct framer *framer);

/* Starts afresh, after an error or on a new open file. */
void framer_reset(struct framer *framer);

#endif
