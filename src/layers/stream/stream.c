#include "layers/stream/stream.h"

#include "core/node.h"
#include "core/offer.h"
#include "layers/stream/handle.h"
#include "layers/stream/transport.h"

#define QUEUE_CAPS                                                                                 \
	(V4L2_BUF_CAP_SUPPORTS_USERPTR | V4L2_BUF_CAP_SUPPORTS_ORPHANED_BUFS | NEWER_QUEUE_CAPS)

/* Programs built with older headers, checkers among them, take an unknown bit for a fault. */
#ifdef VIDIOC_REMOVE_BUFS
#define NEWER_QUEUE_CAPS (BUFFER_CAP_MAX_NUM_BUFFERS | BUFFER_CAP_REMOVE_BUFS)
#else
#define NEWER_QUEUE_CAPS 0
#endif

struct stream_layer {
	struct layer layer;
	struct queue queue;
	struct transport transport;
	struct handle handle;
	uint32_t read_type;
	uint64_t bytes_read; /* by the program itself, since a frame is known to have ended */
	bool has_streamed;
	bool program_reads; /* or writes, so the driver is running on its file */
};

static struct stream_layer *self(struct layer *layer)
{
	return (struct stream_layer *)layer;
}

static int read_layout(struct layer *layer, uint32_t type, struct layout *layout)
{
	struct v4l2_format format = { .type = type };
	const int result = type_is_queued(type) ? forward(layer, VIDIOC_G_FMT, &format) : -EINVAL;

	if (result < 0)
		return result == -ENOTTY ? -EINVAL : result;
	if (format.type != type || !layout_from_format(layout, &format) || layout->planes != 1)
		return refuse(EINVAL, "the frame size is zero, beyond the limit, or not one plane");
	return 0;
}

static bool is_compressed(struct layer *layer, const struct layout *layout)
{
	for (uint32_t index = 0; index < MAX_FORMATS; index++) {
		struct v4l2_fmtdesc description = { .index = index, .type = layout->type };

		if (forward(layer, VIDIOC_ENUM_FMT, &description) < 0)
			break;
		if (description.pixelformat == layout->fourcc)
			return description.flags & V4L2_FMT_FLAG_COMPRESSED;
	}
	return true;
}

/* pvrusb2 lists no formats, and older versions of it leave the pixel format zero. */
static enum framing choose_framing(struct layer *layer, const struct layout *layout)
{
	if (type_is_sliced(layout->type))
		return FRAMING_RECORDS;
	if (!type_is_video(layout->type) || format_find(layout->fourcc))
		return FRAMING_RAW;
	if (format_is_jpeg(layout->fourcc))
		return FRAMING_JPEG;
	return layout->fourcc == V4L2_PIX_FMT_MPEG || is_compressed(layer, layout) ? FRAMING_BYTES
										   : FRAMING_RAW;
}

static int check_owner(struct layer *layer)
{
	if (self(layer)->queue.count)
		return 0;
	if (self(layer)->program_reads)
		return refuse(EBUSY, "read() or write() is using the device");
	return node_claimed_by_other(layer->device)
		       ? refuse(EBUSY, "another open file owns the queue")
		       : 0;
}

static void release_if_empty(struct layer *layer)
{
	if (!self(layer)->queue.count)
		node_release(layer->device);
	device_changed(layer->device);
}

/* The start of the first run of free indexes that is long enough, or else the longest at the end.
 */
static uint32_t free_indexes(const struct queue *queue, uint32_t count)
{
	uint32_t first = 0;

	for (uint32_t index = 0; index < queue->end && index - first < count; index++)
		if (queue->entries[index])
			first = index + 1;
	return first;
}

static int add_buffers(struct layer *layer, const struct layout *layout, uint32_t length,
		       uint32_t *first, uint32_t *count)
{
	struct queue *queue = &self(layer)->queue;
	int result = node_claim(layer->device);

	*first = free_indexes(queue, *count);
	*count = LESSER(*count, MAX_BUFFERS - *first);
	if (!result && !*count)
		result = refuse(ENOBUFS, "the limit on buffers has been reached");
	for (uint32_t added = 0; !result && added < *count; added++) {
		struct buffer buffer =
			buffer_named(layout->type, V4L2_MEMORY_USERPTR, *first + added);

		buffer.head.flags =
			V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC | V4L2_BUF_FLAG_TSTAMP_SRC_EOF;
		buffer.head.field = layout_first_field(layout);
		buffer.plane_count = 1;
		buffer.planes[0].length = length;
		result = queue_add(queue, &buffer);
		for (uint32_t undone = 0; result && undone < added; undone++)
			queue_remove(queue, *first + undone);
	}
	self(layer)->has_streamed |= !result;
	release_if_empty(layer);
	return result;
}

static int check_kind(struct layer *layer, uint32_t type, uint32_t memory, struct layout *layout)
{
	const struct queue *queue = &self(layer)->queue;

	if (memory != V4L2_MEMORY_USERPTR || (queue->count && type != queue->type))
		return refuse(EINVAL, "the queue has no such buffer or memory type");
	return read_layout(layer, type, layout);
}

static int request_buffers(struct layer *layer, uint32_t request, void *arg)
{
	struct v4l2_requestbuffers *asked = arg;
	struct layout layout;
	uint32_t first;
	int result = check_kind(layer, asked->type, asked->memory, &layout);

	(void)request;
	if (!result)
		result = check_owner(layer);
	if (result)
		return result;
	if (self(layer)->queue.streaming)
		return refuse(EBUSY, "the queue is streaming");
	queue_clear(&self(layer)->queue);
	*request_extras(asked) = (struct request_extras){ .capabilities = QUEUE_CAPS };
	if (asked->count)
		return add_buffers(layer, &layout, layout.plane_size[0], &first, &asked->count);
	release_if_empty(layer);
	return 0;
}

static int create_buffers(struct layer *layer, uint32_t request, void *arg)
{
	struct v4l2_create_buffers *create = arg;
	struct layout current;
	struct layout asked;
	int result = check_kind(layer, create->format.type, create->memory, &current);

	(void)request;
	create->index = self(layer)->queue.count;
	*create_extras(create) = (struct create_extras){
		.capabilities = QUEUE_CAPS,
		.max_num_buffers = QUEUE_CAPS & BUFFER_CAP_MAX_NUM_BUFFERS ? MAX_BUFFERS : 0,
	};
	if (result || !create->count)
		return result;
	result = check_owner(layer);
	if (result)
		return result;
	if (!layout_from_format(&asked, &create->format) || asked.planes != 1 ||
	    asked.plane_size[0] < current.plane_size[0])
		return refuse(EINVAL,
			      "the size is too small for the current format, or beyond the limit");
	return add_buffers(layer, &current, asked.plane_size[0], &create->index, &create->count);
}

static void stop(struct layer *layer)
{
	struct queue *queue = &self(layer)->queue;

	if (queue->streaming)
		transport_stop(&self(layer)->transport);
	queue_stop(queue);
	device_wake(layer->device, queue);
}

static int remove_buffers(struct layer *layer, uint32_t request, void *arg)
{
	const struct remove_buffers *asked = arg;
	struct queue *queue = &self(layer)->queue;
	int result = check_owner(layer);

	(void)request;
	if (!result)
		result = queue_can_remove(queue, asked);
	for (uint32_t i = 0; !result && i < asked->count; i++)
		queue_remove(queue, asked->index + i);
	if (!queue->count)
		stop(layer);
	release_if_empty(layer);
	return result;
}

static int dequeue(struct layer *layer, struct buffer *buffer)
{
	struct queue *queue = &self(layer)->queue;
	int result;

	while ((result = queue_dequeue(queue, buffer)) == -EAGAIN) {
		result = transport_resume(&self(layer)->transport);
		if (!result)
			result = device_sleep(layer->device, type_direction(queue->type), queue);
		if (result)
			break;
	}
	return result;
}

static int exchange_buffer(struct layer *layer, uint32_t request, void *arg)
{
	struct queue *queue = &self(layer)->queue;
	struct buffer buffer;
	int result = request == VIDIOC_QUERYBUF ? 0 : check_owner(layer);

	if (result)
		return result;
	buffer_load(&buffer, arg);
	if (request == VIDIOC_QUERYBUF)
		result = queue_query(queue, &buffer);
	else if (request == VIDIOC_PREPARE_BUF)
		result = queue_prepare(queue, &buffer);
	else if (request == VIDIOC_QBUF)
		result = queue_enqueue(queue, &buffer);
	else
		result = dequeue(layer, &buffer);
	if (result)
		return result;
	buffer_store(&buffer, arg);
	if (request == VIDIOC_QBUF)
		device_changed(layer->device);
	return 0;
}

static bool buffers_hold(const struct queue *queue, uint32_t size)
{
	for (uint32_t index = 0; index < queue->end; index++)
		if (queue->entries[index] && queue->entries[index]->least_length[0] < size)
			return false;
	return true;
}

static int start(struct layer *layer, const struct layout *layout)
{
	struct queue *queue = &self(layer)->queue;

	if (queue->streaming)
		return 0;
	if (!buffers_hold(queue, layout->plane_size[0]))
		return refuse(EINVAL, "the format has changed, and needs new buffers");

	int result = queue_start(queue);

	if (!result)
		result = transport_start(&self(layer)->transport, layout,
					 choose_framing(layer, layout));
	queue->streaming = !result;
	return result;
}

static int switch_stream(struct layer *layer, uint32_t request, void *arg)
{
	struct queue *queue = &self(layer)->queue;
	const uint32_t type = *(const uint32_t *)arg;
	struct layout layout;
	int result = check_owner(layer);

	if (!result)
		result = check_kind(layer, type, V4L2_MEMORY_USERPTR, &layout);
	if (request == VIDIOC_STREAMON && !result)
		result = start(layer, &layout);
	/* Even on a device that is gone, the memory must be the program's again. */
	if (request == VIDIOC_STREAMOFF && queue->count && type == queue->type)
		stop(layer);
	device_changed(layer->device);
	return result;
}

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

static bool queue_is_in_use(struct layer *layer)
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

	if (read_layout(layer, self(layer)->read_type, &layout) || !layout.format)
		return 0;
	if (count >= layout_payload(&layout, 0))
		self(layer)->bytes_read = 0;
	return (layout.plane_size[0] - self(layer)->bytes_read % layout.plane_size[0]) %
	       layout.plane_size[0];
}

/* A program that offers room for a whole frame takes what it gets for one. */
static ssize_t stream_read(struct layer *layer, void *data, size_t size)
{
	if (queue_is_in_use(layer))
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

static ssize_t stream_write(struct layer *layer, const void *data, size_t size)
{
	if (queue_is_in_use(layer))
		return refuse(EBUSY, "the queue has buffers for streaming");
	return note_own_transfer(layer, layer_write(layer->below, data, size));
}

/*
 * Polling starts such a driver, some of them whatever the events, and only a program that is going
 * to call read() wants that. The others have it polled for nothing but the events they subscribed
 * to.
 */
static void stream_poll(struct layer *layer, struct readiness *readiness)
{
	struct stream_layer *stream = self(layer);
	const bool about_frames = readiness->asked & (frame_events(CAPTURE) | frame_events(OUTPUT));

	if (!queue_is_in_use(layer) && (stream->program_reads || !stream->has_streamed)) {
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
	if (self(layer)->queue.count)
		node_claim(layer->device);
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
	.name = "stream",
	.handlers =
		(const struct ioctl_handler[]){
			{ VIDIOC_QBUF, exchange_buffer },
			{ VIDIOC_DQBUF, exchange_buffer },
			{ VIDIOC_QUERYBUF, exchange_buffer },
			{ VIDIOC_PREPARE_BUF, exchange_buffer },
			{ VIDIOC_REQBUFS, request_buffers },
			{ VIDIOC_CREATE_BUFS, create_buffers },
			{ IOCTL_REMOVE_BUFS, remove_buffers },
			{ VIDIOC_STREAMON, switch_stream },
			{ VIDIOC_STREAMOFF, switch_stream },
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
	.renewed = stream_renewed,
	.forked = stream_forked,
	.destroy = stream_destroy,
};

int stream_push(struct device *device, uint32_t capture_type)
{
	struct stream_layer *stream = layer_push(device, &stream_ops, sizeof(*stream));

	if (!stream)
		return -ENOMEM;
	stream->read_type = capture_type;
	transport_init(&stream->transport, device, &stream->queue);
	return 0;
}
