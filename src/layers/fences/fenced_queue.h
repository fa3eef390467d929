/*
 * One queue with fences. Its buffers mirror those beneath: QUEUED ones wait here, ACTIVE ones are
 * beneath, and DONE ones have been fetched from there.
 */
#ifndef SHIM_LAYERS_FENCES_FENCED_QUEUE_H
#define SHIM_LAYERS_FENCES_FENCED_QUEUE_H

#include "os/descriptors.h"
#include "stack/layer.h"
#include "v4l2/queue.h"

/* What goes with a buffer from QBUF until it is done. */
struct buffer_fences {
	struct own_fd in_fence;
	struct own_fd out_fence;
	struct own_fd dmabuf[VIDEO_MAX_PLANES]; /* the program may close its own meanwhile */
	struct v4l2_buffer given;		/* the head, to pass on once the fence signals */
	bool failed; /* it never reaches the driver, but keeps its place */
};

/* It must stay at one address. */
struct fenced_queue {
	struct layer *below;
	struct queue queue;
	struct buffer_fences *buffer_fences[MAX_BUFFERS];
	bool memory_to_memory;
	bool polls_quietly; /* beneath, POLLERR means a fault even while no buffer is there */
	bool bypassed;	    /* the program uses requests, which only the driver can follow */
};

/* Mirrors buffers that have just been made beneath. Returns 0 or a negative errno. */
int fenced_add(struct fenced_queue *fenced, uint32_t type, uint32_t memory, uint32_t first,
	       uint32_t count);
void fenced_remove(struct fenced_queue *fenced, uint32_t index);
void fenced_clear(struct fenced_queue *fenced);

int fenced_query(struct fenced_queue *fenced, struct buffer *buffer);
int fenced_prepare(struct fenced_queue *fenced, struct buffer *buffer);
int fenced_enqueue(struct fenced_queue *fenced, struct buffer *buffer);

/* Passes down the buffers whose turn has come. Returns the fence that holds up the rest, or -1. */
int fenced_advance(struct fenced_queue *fenced);

/* Whether a poll beneath can bring news: a buffer, or the end of the stream. */
bool fenced_watches_driver(const struct fenced_queue *fenced);

/* Dequeues from beneath, where a buffer must be ready. */
void fenced_collect(struct fenced_queue *fenced);

/* Each signals all out-fences with an error. */
void fenced_fail(struct fenced_queue *fenced, int error);
void fenced_stop(struct fenced_queue *fenced);

/* The out-fences are the parent's to signal. */
void fenced_forked(struct fenced_queue *fenced);

#endif
