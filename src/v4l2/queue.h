/*
 * The buffer state machine, shaped like videobuf2's, for the layers that hold buffers themselves.
 * It makes no call on the device: a layer takes queued buffers, has them filled or sent by its own
 * means, and finishes them.
 *
 *     DEQUEUED -> (PREPARED) -> QUEUED -> ACTIVE -> DONE -> DEQUEUED
 */
#ifndef SHIM_V4L2_QUEUE_H
#define SHIM_V4L2_QUEUE_H

#include "v4l2/buffer.h"

enum buffer_state {
	BUFFER_DEQUEUED,
	BUFFER_PREPARED,
	BUFFER_QUEUED, /* waiting for the layer */
	BUFFER_ACTIVE, /* being filled or sent */
	BUFFER_DONE,
};

struct queue_entry {
	enum buffer_state state;
	uint64_t turn; /* orders the entries that are in one state */
	uint32_t least_length[VIDEO_MAX_PLANES];
	struct buffer buffer; /* without the flags that `state` implies */
};

/* All zero is an empty queue. */
struct queue {
	uint32_t type;
	uint32_t memory;
	uint32_t count;
	uint32_t end; /* past the highest index */
	struct queue_entry *entries[MAX_BUFFERS];
	uint64_t turns;
	bool streaming;
	bool fed;     /* a buffer has been queued since the last stop */
	bool drained; /* nothing follows the buffers that are done */
	int error;    /* an errno that has ended the stream */
};

/* Adds the buffer at its index. The first sets the queue's type and memory. 0 or -ENOMEM. */
int queue_add(struct queue *queue, const struct buffer *buffer);
void queue_remove(struct queue *queue, uint32_t index);
void queue_clear(struct queue *queue);

/* NULL if there is no buffer at the index. */
struct queue_entry *queue_entry(const struct queue *queue, uint32_t index);

/* The ioctls. Each returns 0, with the buffer's description, or the kernel's negative errno. */
int queue_query(const struct queue *queue, struct buffer *buffer);
int queue_prepare(struct queue *queue, struct buffer *buffer);
int queue_enqueue(struct queue *queue, struct buffer *buffer);
int queue_dequeue(struct queue *queue, struct buffer *buffer); /* never waits */
int queue_start(struct queue *queue);
void queue_stop(struct queue *queue);

/* Whether REMOVE_BUFS is in order. */
int queue_can_remove(const struct queue *queue, const struct remove_buffers *asked);

/* Whether QBUF is in order for the buffer as such, whatever memory comes with it. */
int queue_admits(const struct queue *queue, const struct buffer *buffer);

/* Of POLLIN, POLLOUT, their NORM twins and POLLERR: those that hold for these events. */
short queue_poll(const struct queue *queue, short events);

/* The entry that has been in the state the longest, or NULL. */
struct queue_entry *queue_oldest(const struct queue *queue, enum buffer_state state);
void queue_move(struct queue *queue, struct queue_entry *entry, enum buffer_state state);

#endif
