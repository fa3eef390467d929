/*
 * One queue with fences. Its buffers mirror those beneath: QUEUED ones wait here, ACTIVE ones are
 * beneath, and DONE ones have been fetched from there.
 */
#ifndef SHIM_LAYERS_FENCES_GATE_H
#define SHIM_LAYERS_FENCES_GATE_H

#include "os/descriptors.h"
#include "stack/layer.h"
#include "v4l2/queue.h"

/* What goes with a buffer from QBUF until it is done. */
struct ticket {
	struct own_fd in_fence;
	struct own_fd out_fence;
	struct own_fd dmabuf[VIDEO_MAX_PLANES]; /* the program may close its own meanwhile */
	struct v4l2_buffer given;		/* the head, to pass on once the fence signals */
	bool failed; /* it never reaches the driver, but keeps its place */
};

/* It must stay at one address. */
struct gate {
	struct layer *below;
	struct queue queue;
	struct ticket *tickets[MAX_BUFFERS];
	bool memory_to_memory;
	bool polls_quietly; /* beneath, POLLERR means a fault even while no buffer is there */
	bool bypassed;	    /* the program uses requests, which only the driver can follow */
};

/* Mirrors buffers that have just been made beneath. Returns 0 or a negative errno. */
int gate_add(struct gate *gate, uint32_t type, uint32_t memory, uint32_t first, uint32_t count);
void gate_remove(struct gate *gate, uint32_t index);
void gate_clear(struct gate *gate);

int gate_query(struct gate *gate, struct buffer *buffer);
int gate_prepare(struct gate *gate, struct buffer *buffer);
int gate_enqueue(struct gate *gate, struct buffer *buffer);

/* Passes down the buffers whose turn has come. Returns the fence that holds up the rest, or -1. */
int gate_advance(struct gate *gate);

/* Whether a poll beneath can bring news: a buffer, or the end of the stream. */
bool gate_watches_driver(const struct gate *gate);

/* Dequeues from beneath, where a buffer must be ready. */
void gate_collect(struct gate *gate);

/* Each signals all out-fences with an error. */
void gate_fail(struct gate *gate, int error);
void gate_stop(struct gate *gate);

/* The out-fences are the parent's to signal. */
void gate_forked(struct gate *gate);

#endif
