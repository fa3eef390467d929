#include "layers/streaming_over_read/streaming_over_read.h"

#include "layers/streaming_over_read/state.h"
#include "stack/node.h"

static int set_format(struct layer *layer, uint32_t request, void *arg)
{
	const uint32_t type = ((const struct v4l2_format *)arg)->type;
	const struct queue *queue = &self(layer)->queue;

	if (type_is_queued(type) &&
	    (queue->count ? type_direction(type) == type_direction(queue->type)
			  : node_claimed_by_other(layer->device)))
		return refuse(EBUSY, "the queue has buffers");

	int result = forward(layer, request, arg);

	if (result == -EBUSY && transport_renew_file(&self(layer)->transport))
		result = forward(layer, request, arg);
	if (result >= 0) {
		self(layer)->program_reads = false;
		self(layer)->bytes_read = 0;
	}
	return result;
}

static int querycap(struct layer *layer, uint32_t request, void *arg)
{
	const int result = forward(layer, request, arg);

	add_capability(arg, V4L2_CAP_STREAMING);
	return result;
}

/*
 * Polling starts such a driver, some of them whatever the events, and only a program that is going
 * to call read() wants that. For the others it is polled for subscribed events alone.
 */
static void stream_poll(struct layer *layer, struct readiness *readiness)
{
	struct stream_layer *stream = self(layer);
	const bool about_frames = readiness->asked & (frame_events(CAPTURE) | frame_events(OUTPUT));

	if (!stream_queue_is_in_use(layer) &&
	    (stream->program_reads || !layer->device->has_had_buffers)) {
		stream->transport.program_polled |= about_frames;
		return;
	}
	if (stream->queue.count && !transport_resume(&stream->transport))
		readiness->ready |= queue_poll(&stream->queue, readiness->asked);
	else if (about_frames)
		readiness->ready |= POLLERR;
	readiness->asked &= stream->handle.subscriptions ? POLLPRI : 0;
	readiness->emulated = true;
	readiness->spare_driver = !readiness->asked;
}

static int change_handle(struct layer *layer, uint32_t request, void *arg)
{
	const int result = forward(layer, request, arg);

	if (result >= 0)
		handle_note(&self(layer)->handle, request, arg);
	device_changed(layer->device);
	return result;
}

static int stream_mmap(struct layer *layer, struct map_request *map)
{
	(void)layer;
	(void)map;
	return refuse(EINVAL, "no MMAP buffer has this offset");
}

static void stream_renewed(struct layer *layer)
{
	handle_restore(&self(layer)->handle, layer->below);
	node_restore_lock(layer->device);
}

static void stream_forked(struct layer *layer)
{
	transport_forked(&self(layer)->transport);
}

static void stream_destroy(struct layer *layer)
{
	transport_destroy(&self(layer)->transport);
	queue_clear(&self(layer)->queue);
	handle_clear(&self(layer)->handle);
}

static const struct layer_ops stream_ops = {
	.handlers =
		(const struct ioctl_handler[]){
			{ VIDIOC_QBUF, stream_exchange_buffer },
			{ VIDIOC_DQBUF, stream_exchange_buffer },
			{ VIDIOC_QUERYBUF, stream_exchange_buffer },
			{ VIDIOC_PREPARE_BUF, stream_exchange_buffer },
			{ VIDIOC_REQBUFS, stream_request_buffers },
			{ VIDIOC_CREATE_BUFS, stream_create_buffers },
			{ IOCTL_REMOVE_BUFS, stream_remove_buffers },
			{ VIDIOC_STREAMON, stream_switch },
			{ VIDIOC_STREAMOFF, stream_switch },
			{ VIDIOC_S_FMT, set_format },
			{ VIDIOC_QUERYCAP, querycap },
			{ VIDIOC_SUBSCRIBE_EVENT, change_handle },
			{ VIDIOC_UNSUBSCRIBE_EVENT, change_handle },
			{ VIDIOC_S_PRIORITY, change_handle },
			{ 0 },
		},
	.read = stream_read,
	.write = stream_write,
	.mmap = stream_mmap,
	.poll = stream_poll,
	.bypass = bypass_never,
	.renewed = stream_renewed,
	.forked = stream_forked,
	.destroy = stream_destroy,
};

int streaming_over_read_push(struct device *device, uint32_t capture_type)
{
	struct stream_layer *stream = layer_push(device, &stream_ops, sizeof(*stream));

	if (!stream)
		return -ENOMEM;
	stream->read_type = capture_type;
	transport_init(&stream->transport, device, &stream->queue);
	return 0;
}
