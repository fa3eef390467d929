/* What the files of the stream layer share. */
#ifndef SHIM_LAYERS_STREAMING_OVER_READ_STATE_H
#define SHIM_LAYERS_STREAMING_OVER_READ_STATE_H

#include "layers/streaming_over_read/handle.h"
#include "layers/streaming_over_read/transport.h"

struct stream_layer {
	struct layer layer;
	struct queue queue;
	struct transport transport;
	struct handle handle;
	uint32_t read_type;
	uint64_t bytes_read; /* by the program itself, since a frame is known to have ended */
	bool program_reads;  /* or writes, so the driver is running on its file */
};

static inline struct stream_layer *self(struct layer *layer)
{
	return (struct stream_layer *)layer;
}

/* The driver's current format, which must have one plane. Returns 0 or a negative errno. */
int stream_layout(struct layer *layer, uint32_t type, struct layout *layout);

int stream_request_buffers(struct layer *layer, uint32_t request, void *arg);
int stream_create_buffers(struct layer *layer, uint32_t request, void *arg);
int stream_remove_buffers(struct layer *layer, uint32_t request, void *arg);
int stream_exchange_buffer(struct layer *layer, uint32_t request, void *arg);
int stream_switch(struct layer *layer, uint32_t request, void *arg);

/* By this open file or by another. */
bool stream_queue_is_in_use(struct layer *layer);

ssize_t stream_read(struct layer *layer, void *data, size_t size);
ssize_t stream_write(struct layer *layer, const void *data, size_t size);

#endif
