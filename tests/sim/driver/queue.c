/* The life of buffers, whether ioctls or read() and write() drive it. */
#include <stdlib.h>

#include "camera.h"

bool queue_is_foreign(const struct handle *handle)
{
	const struct camera *camera = handle->camera;

	return has(camera, IS_BUSY) || (camera->queue.owner && camera->queue.owner != handle);
}

static void buffer_free(struct buffer *buffer, uint32_t memory)
{
	for (uint32_t p = 0; p < buffer->plane_count; p++)
		plane_release(&buffer->planes[p], memory);
	free(buffer);
}

static bool add_buffer(struct queue *queue, uint32_t planes, const uint32_t *sizes)
{
	struct buffer *buffer = calloc(1, sizeof(*buffer));

	if (!buffer)
		return false;
	buffer->index = queue->count;
	buffer->plane_count = planes;
	for (uint32_t p = 0; p < planes; p++) {
		struct plane *plane = &buffer->planes[p];

		plane->length = plane->least_length = sizes[p];
		if (queue->memory != V4L2_MEMORY_MMAP)
			continue;
		if (sizes[p] > INT32_MAX || queue->next_cookie > UINT32_MAX - sizes[p] ||
		    plane_allocate(plane)) {
			buffer_free(buffer, queue->memory);
			return false;
		}
		plane->cookie = queue->next_cookie;
		queue->next_cookie += (uint32_t)sys_whole_pages(sizes[p]);
	}
	queue->buffers[queue->count++] = buffer;
	return true;
}

/* Returns how many buffers were added. */
int queue_grow(struct camera *camera, uint32_t count, uint32_t planes, const uint32_t *sizes)
{
	struct queue *queue = &camera->queue;
	const uint32_t before = queue->count;

	if (take_fault(camera, CONTROL_REQBUFS_ERROR))
		return -EINVAL;
	if (!before) {
		queue->never_fed = !has(camera, IS_OUTPUT);
		queue->next_cookie = camera->output ? CODEC_CAPTURE_COOKIES : 0;
	}
	while (queue->count < camera->spec.max_buffers &&
	       (queue->count - before < count ||
		queue->count < GREATER(camera->spec.min_buffers, 2)))
		if (!add_buffer(queue, planes, sizes))
			break;
	return queue->count > before ? (int)(queue->count - before) : -ENOMEM;
}

int queue_allocate(struct camera *camera, uint32_t memory, uint32_t count)
{
	uint32_t sizes[MAX_PLANES] = { 0 };

	for (uint32_t p = 0; p < camera->layout.memory_planes; p++)
		sizes[p] = layout_size(&camera->layout, p);
	camera->queue.memory = memory;
	camera->allocated = camera->layout;
	return queue_grow(camera, count, camera->layout.memory_planes, sizes);
}

void queue_free(struct camera *camera)
{
	struct queue *queue = &camera->queue;

	queue_stop(camera);
	while (queue->count)
		buffer_free(queue->buffers[--queue->count], queue->memory);
	queue->memory = 0;
	camera->transfer = (struct transfer){ 0 };
}

static int start_if_fed(struct camera *camera)
{
	struct queue *queue = &camera->queue;

	if (queue->started || queue->queued < camera->spec.min_buffers)
		return 0;
	const int result =
		take_fault(camera, CONTROL_STREAMON_ERROR) ? -EINVAL : sensor_start(camera);

	queue->started = result == 0;
	return result;
}

int queue_put(struct camera *camera, struct buffer *buffer)
{
	struct queue *queue = &camera->queue;
	struct buffer **link = &queue->first;

	while (*link)
		link = &(*link)->next;
	*link = buffer;
	buffer->next = NULL;
	queue->queued++;
	queue->never_fed = false;

	const int result = queue->streaming ? start_if_fed(camera) : 0;

	if (result) {
		*link = NULL;
		queue->queued--;
		return result;
	}
	buffer->state = BUFFER_QUEUED;
	return 0;
}

int queue_get(struct camera *camera, struct buffer **buffer)
{
	struct queue *queue = &camera->queue;

	if (!queue->streaming)
		return -EINVAL;
	if (queue->broken)
		return -EIO;
	if (!queue->first || queue->first->state != BUFFER_DONE)
		return -EAGAIN;
	*buffer = queue->first;
	queue->first = (*buffer)->next;
	queue->queued--;
	(*buffer)->state = BUFFER_DEQUEUED;
	(*buffer)->prepared = false;
	return 0;
}

int queue_start(struct camera *camera)
{
	struct queue *queue = &camera->queue;

	if (queue->streaming)
		return 0;
	if (queue->count < GREATER(camera->spec.min_buffers, 1))
		return -EINVAL;
	const int result = start_if_fed(camera);

	queue->streaming = result == 0;
	return result;
}

void queue_stop(struct camera *camera)
{
	struct queue *queue = &camera->queue;

	sensor_stop(camera);
	for (uint32_t i = 0; i < queue->count; i++) {
		struct buffer *buffer = queue->buffers[i];

		buffer->state = BUFFER_DEQUEUED;
		buffer->prepared = buffer->failed = false;
	}
	queue->first = NULL;
	queue->queued = 0;
	queue->streaming = queue->started = queue->broken = false;
	queue->never_fed = !has(camera, IS_OUTPUT);
	camera->wakeups++;
}

struct buffer *queue_first_waiting(const struct queue *queue)
{
	struct buffer *buffer = queue->first;

	while (buffer && buffer->state == BUFFER_DONE)
		buffer = buffer->next;
	return buffer;
}
