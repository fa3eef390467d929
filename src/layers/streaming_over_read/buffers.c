/* The streaming ioctls. */
#include <string.h>

#include "layers/streaming_over_read/state.h"
#include "stack/node.h"
#include "v4l2/offer.h"

#define QUEUE_CAPS                                                                                 \
	(V4L2_BUF_CAP_SUPPORTS_USERPTR | V4L2_BUF_CAP_SUPPORTS_ORPHANED_BUFS | NEWER_QUEUE_CAPS)

/* Programs built with older headers, checkers among them, take an unknown bit for a fault. */
#ifdef VIDIOC_REMOVE_BUFS
#define NEWER_QUEUE_CAPS (BUFFER_CAP_MAX_NUM_BUFFERS | BUFFER_CAP_REMOVE_BUFS)
#else
#define NEWER_QUEUE_CAPS 0
#endif

int stream_layout(struct layer *layer, uint32_t type, struct layout *layout)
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

/* The start of the first run of free indexes that is long enough, or else of the last run. */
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
	release_if_empty(layer);
	return result;
}

static int check_kind(struct layer *layer, uint32_t type, uint32_t memory, struct layout *layout)
{
	const struct queue *queue = &self(layer)->queue;

	if (memory != V4L2_MEMORY_USERPTR || (queue->count && type != queue->type))
		return refuse(EINVAL, "the queue has no such buffer or memory type");
	return stream_layout(layer, type, layout);
}

int stream_request_buffers(struct layer *layer, uint32_t request, void *arg)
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

int stream_create_buffers(struct layer *layer, uint32_t request, void *arg)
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

int stream_remove_buffers(struct layer *layer, uint32_t request, void *arg)
{
	struct remove_buffers *asked = arg;
	struct queue *queue = &self(layer)->queue;
	int result = check_owner(layer);

	(void)request;
	memset(asked->reserved, 0, sizeof(asked->reserved));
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

int stream_exchange_buffer(struct layer *layer, uint32_t request, void *arg)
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

int stream_switch(struct layer *layer, uint32_t request, void *arg)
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
