/* read() and write(), over buffers of the driver's own. Only closing the file ends them. */
#include <string.h>

#include "camera.h"

static int feed_and_start(struct camera *camera)
{
	for (uint32_t i = 0; i < camera->queue.count && !has(camera, IS_OUTPUT); i++)
		queue_put(camera, camera->queue.buffers[i]);
	return queue_start(camera);
}

int transfer_begin(struct handle *handle)
{
	struct camera *camera = handle->camera;

	if (camera->queue.count || camera->layout.memory_planes > 1)
		return -EBUSY;
	int result = queue_allocate(camera, V4L2_MEMORY_MMAP, 1);

	if (result >= 0)
		result = feed_and_start(camera);
	if (result) {
		queue_free(camera);
		return result;
	}
	camera->transfer.active = true;
	camera->queue.owner = handle;
	return 0;
}

static int next_buffer(struct camera *camera)
{
	struct transfer *transfer = &camera->transfer;
	const struct queue *queue = &camera->queue;

	transfer->position = 0;
	for (uint32_t i = 0; i < queue->count; i++)
		if (queue->buffers[i]->state == BUFFER_DEQUEUED) {
			transfer->current = queue->buffers[i];
			return 0;
		}
	const int result = queue_get(camera, &transfer->current);

	if (result == 0 && !has(camera, IS_OUTPUT))
		transfer->position = transfer->current->planes[0].data_offset;
	return result;
}

static int give_back(struct camera *camera)
{
	struct buffer *buffer = camera->transfer.current;

	if (camera->queue.broken)
		return -EIO;
	if (take_fault(camera, CONTROL_QBUF_ERROR))
		return -EINVAL;
	buffer->planes[0].bytesused = camera->transfer.position;
	camera->transfer.current = NULL;
	const int result = queue_put(camera, buffer);

	sensor_catch_up(camera);
	return result;
}

static ssize_t copy(struct camera *camera, void *data, size_t size)
{
	struct transfer *transfer = &camera->transfer;
	const struct plane *plane = &transfer->current->planes[0];
	const bool output = has(camera, IS_OUTPUT);
	const uint32_t end = output ? camera->layout.payload[0] : plane->bytesused;
	uint8_t *frame = plane->data + transfer->position;

	size = LESSER(size, end - transfer->position);
	if (!(output ? sys_readable(data, size) : sys_writable(data, size)))
		return -EFAULT;
	if (size)
		memcpy(output ? frame : data, output ? data : frame, size);
	transfer->position += (uint32_t)size;

	const int result = transfer->position == end ? give_back(camera) : 0;

	return result ? result : (ssize_t)size;
}

ssize_t transfer_run(struct handle *handle, void *data, size_t size)
{
	struct camera *camera = handle->camera;

	if (queue_is_foreign(handle))
		return -EBUSY;
	if (!data)
		return -EINVAL;
	int result = camera->transfer.active ? 0 : transfer_begin(handle);

	sensor_catch_up(camera);
	if (result == 0 && !camera->transfer.current)
		result = next_buffer(camera);
	return result ? result : copy(camera, data, size);
}
