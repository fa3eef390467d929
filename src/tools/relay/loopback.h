/*
 * One v4l2loopback node, as its writer.
 *
 * The node is a ring of buffers that the writer and all readers map. QBUF only tells readers which
 * one is the latest. Nobody owns a buffer, so nobody waits, and there is nothing to dequeue.
 */
#ifndef SHIM_TOOLS_RELAY_LOOPBACK_H
#define SHIM_TOOLS_RELAY_LOOPBACK_H

#include <limits.h>

#include "tools/relay/card.h"
#include "tools/relay/permissions.h"

/* Under 0.15 every reader gets the writer's count, and many have room for just the usual four. */
#define LOOPBACK_BUFFERS 4

/* What is published. It stays the same for as long as the relay runs. */
struct published_mode {
	struct v4l2_pix_format format;
	struct v4l2_fract interval;
};

struct loopback_buffer {
	uint8_t *data;
	enum card card; /* what it holds */
	size_t card_size;
};

struct loopback {
	char path[PATH_MAX];
	int fd;
	struct v4l2_pix_format format;

	struct loopback_buffer buffers[LOOPBACK_BUFFERS];
	size_t length;
	uint32_t count;
	uint32_t latest;
	uint32_t lent;
	int64_t stamp;	   /* of the latest buffer */
	int64_t queued_at; /* 0 before the first */

	int64_t read_until; /* when the last reader left, and NEVER while there may be one */

	struct permissions original;
	bool follows_source; /* in its permissions */
};

/* Fails if the node has another writer, or if `source` is better guarded than it can be. */
bool loopback_open(struct loopback *node, const char *path, const struct published_mode *mode,
		   const struct permissions *source);
void loopback_close(struct loopback *node);

/* From now on the node is taken to be unread unless the driver says otherwise, if it can. */
void loopback_watch_readers(struct loopback *node);
void loopback_take_events(struct loopback *node);
bool loopback_is_read(const struct loopback *node, int64_t now);

/* Keeps the node no more widely readable than the source, or fails. */
bool loopback_guard(struct loopback *node, const struct permissions *source);

/* The next buffer in turn, for a frame to be written into. NULL if it would not do. */
uint8_t *loopback_lend(struct loopback *node, size_t length);

/* Copies the frame unless it is in the ring already. */
bool loopback_publish(struct loopback *node, const struct frame *frame);
void loopback_publish_card(struct loopback *node, enum card card);

/* Writes over a frame that is not to be published, if it is where a reader could find it. */
void loopback_erase(struct loopback *node, const struct frame *frame);

#endif
