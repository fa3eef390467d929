/* The program's own read() and write(), which go to the driver while there is no queue. */
#include "layers/streaming_over_read/state.h"
#include "stack/node.h"

bool stream_queue_is_in_use(struct layer *layer)
{
	return self(layer)->queue.count ||
	       (!self(layer)->program_reads && node_claimed_by_other(layer->device));
}

static ssize_t note_own_transfer(struct layer *layer, ssize_t result)
{
	self(layer)->program_reads |= result >= 0 || result == -EAGAIN;
	return result;
}

/* The bytes that the raw frame in progress still lacks, after a read that gave `count`. */
static size_t rest_of_frame(struct layer *layer, size_t count)
{
	struct layout layout;

	if (stream_layout(layer, self(layer)->read_type, &layout) || !layout.format)
		return 0;
	if (count >= layout_payload(&layout, 0))
		self(layer)->bytes_read = 0;
	return (layout.plane_size[0] - self(layer)->bytes_read % layout.plane_size[0]) %
	       layout.plane_size[0];
}

/* A program that offers room for a whole frame takes what it gets for one. */
ssize_t stream_read(struct layer *layer, void *data, size_t size)
{
	if (stream_queue_is_in_use(layer))
		return refuse(EBUSY, "the queue has buffers for streaming");

	ssize_t got = note_own_transfer(layer, layer_read(layer->below, data, size));

	if (got <= 0)
		return got;
	self(layer)->bytes_read += (size_t)got;

	size_t total = (size_t)got;
	const size_t rest = total < size ? rest_of_frame(layer, total) : 0;
	const size_t goal = LESSER(size, total + rest);

	while (total < goal &&
	       (got = layer_read(layer->below, (uint8_t *)data + total, goal - total)) > 0) {
		total += (size_t)got;
		self(layer)->bytes_read += (size_t)got;
	}
	return (ssize_t)total;
}

ssize_t stream_write(struct layer *layer, const void *data, size_t size)
{
	if (stream_queue_is_in_use(layer))
		return refuse(EBUSY, "the queue has buffers for streaming");
	return note_own_transfer(layer, layer_write(layer->below, data, size));
}
