/* Fills a queue's buffers by read(), or empties them by write(), on a thread of its own. */
#ifndef SHIM_LAYERS_STREAMING_OVER_READ_TRANSPORT_H
#define SHIM_LAYERS_STREAMING_OVER_READ_TRANSPORT_H

#include "layers/streaming_over_read/framer.h"
#include "stack/worker.h"
#include "v4l2/layout.h"
#include "v4l2/queue.h"

struct transport {
	struct worker worker;
	struct queue *queue;
	struct layout layout;
	enum framing framing;

	/* Only closing an open file stops a read() driver, so each stream gets one of its own. */
	struct own_fd file;
	bool program_polled;   /* so the program's file may have started the driver */
	bool on_programs_file; /* since the driver allows no other, or is running on that one */

	struct framer framer;
	struct queue_entry *entry; /* the one in progress; NULL while a frame is being dropped */
	size_t written;
	uint32_t frames;
	unsigned failures; /* in a row */
	bool expect_more;  /* a driver need not poll as ready in the middle of a frame */
	bool fruitless;	   /* the last poll promised data that was not there */

	bool has_outcome; /* of a call, kept in case the thread is stopped before it looks */
	ssize_t outcome;
};

void transport_init(struct transport *transport, struct device *device, struct queue *queue);

/* These return 0 or a negative errno. */
int transport_start(struct transport *transport, const struct layout *layout, enum framing framing);

/* Starts the thread again if the queue is streaming without it, as in a new child. */
int transport_resume(struct transport *transport);

void transport_stop(struct transport *transport);

/* Stops a driver that is running on the program's own file. False if it could not. */
bool transport_renew_file(struct transport *transport);

void transport_forked(struct transport *transport);
void transport_destroy(struct transport *transport);

#endif
