/* The file operations. */
#include "camera.h"

#include <poll.h>
#include <stdlib.h>
#include <sys/mman.h>

static struct camera *create(const struct spec *spec, unsigned number)
{
	static const uint32_t types[2][2] = {
		{ V4L2_BUF_TYPE_VIDEO_CAPTURE, V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE },
		{ V4L2_BUF_TYPE_VIDEO_OUTPUT, V4L2_BUF_TYPE_VIDEO_OUTPUT_MPLANE },
	};
	struct camera *camera = calloc(1, sizeof(*camera));

	if (!camera)
		return NULL;
	camera->spec = *spec;
	camera->number = number;
	camera->type = types[has(camera, IS_OUTPUT)][has(camera, IS_MULTI)];
	camera->layout =
		layout_make(spec, pixel_format_find(spec->fourcc ? spec->fourcc : spec->fourccs[0]),
			    spec->width, spec->height, 0);
	camera->fps = spec->fps ? spec->fps : 30;
	camera->random = spec->seed;
	reset_rate(camera);
	controls_reset(camera);
	return camera;
}

struct camera *camera_create(const struct spec *spec, unsigned number)
{
	struct camera *camera = create(spec, number);
	struct spec output = *spec;

	if (!camera || !has(camera, IS_CODEC))
		return camera;
	output.traits |= IS_OUTPUT;
	output.log[0] = '\0';
	camera->output = create(&output, number);
	if (camera->output)
		return camera;
	free(camera);
	return NULL;
}

void camera_destroy(struct camera *camera)
{
	if (camera->output)
		camera_destroy(camera->output);
	queue_free(camera);
	free(camera);
}

static bool is_unplugged(const struct camera *camera)
{
	return camera->controls[CONTROL_DISCONNECT];
}

int camera_open(struct camera *camera, struct handle **handle)
{
	if (has(camera, IS_DENIED))
		return -EACCES;
	if (is_unplugged(camera))
		return -ENODEV;
	if (has(camera, IS_EXCLUSIVE) && (camera->handles || has(camera, IS_BUSY)))
		return -EBUSY;
	*handle = calloc(1, sizeof(**handle));
	if (!*handle)
		return -ENOMEM;
	if (camera->output && camera_open(camera->output, &(*handle)->output)) {
		free(*handle);
		return -ENOMEM;
	}
	camera->selected = false;
	(*handle)->camera = camera;
	(*handle)->next = camera->handles;
	camera->handles = *handle;
	log_call(camera, "open", 0, 0, 0);
	return 0;
}

void handle_close(struct handle *handle)
{
	struct camera *camera = handle->camera;
	struct handle **link = &camera->handles;

	if (handle->output)
		handle_close(handle->output);
	if (camera->claimant == handle)
		camera->claimant = NULL;
	if (camera->queue.owner == handle) {
		sensor_catch_up(camera);
		queue_free(camera);
		camera->queue.owner = NULL;
	}
	while (*link != handle)
		link = &(*link)->next;
	*link = handle->next;
	free(handle);
	/* As vivid does, an unplugged device comes back once nobody has it open. */
	if (!camera->handles)
		camera->controls[CONTROL_DISCONNECT] = 0;
	log_call(camera, "close", 0, 0, 0);
}

bool handle_is_mapped(const struct handle *handle)
{
	const struct queue *queue = &handle->camera->queue;

	if (queue->owner != handle || queue->memory != V4L2_MEMORY_MMAP)
		return false;
	for (uint32_t i = 0; i < queue->count; i++)
		for (uint32_t p = 0; p < queue->buffers[i]->plane_count; p++)
			if (sys_is_claimed(queue->buffers[i]->planes[p].memory, CLAIM_MAPPING))
				return true;
	return false;
}

int handle_ioctl(struct handle *handle, uint32_t request, void *arg)
{
	if (is_unplugged(handle->camera))
		return -ENODEV;
	sensor_catch_up(handle->camera);
	const int result = ioctl_run(handle, request, arg);

	sensor_catch_up(handle->camera);
	if (handle->output)
		sensor_catch_up(handle->output->camera);
	return result;
}

static ssize_t read_or_write(struct handle *handle, bool writing, void *data, size_t size)
{
	struct camera *camera = handle->camera;

	if (!has(camera, HAS_READWRITE))
		return -EINVAL;
	if (is_unplugged(camera))
		return -ENODEV;
	if (writing != has(camera, IS_OUTPUT))
		return -EINVAL;
	if (has_quirk(camera, QUIRK_ONE_METHOD) && handle->requested_buffers)
		return -EBUSY;
	const int error = lie_instead(camera);

	return error ? error : transfer_run(handle, data, LESSER(size, camera->spec.chunk));
}

ssize_t handle_read(struct handle *handle, void *data, size_t size)
{
	const ssize_t result = read_or_write(handle, false, data, size);

	log_call(handle->camera, "read", size, 0, result);
	return result;
}

ssize_t handle_write(struct handle *handle, const void *data, size_t size)
{
	const ssize_t result = read_or_write(handle, true, (void *)data, size);

	log_call(handle->camera, "write", size, 0, result);
	return result;
}

static struct plane *plane_at(const struct queue *queue, int64_t offset)
{
	for (uint32_t i = 0; i < queue->count; i++)
		for (uint32_t p = 0; p < queue->buffers[i]->plane_count; p++)
			if (queue->buffers[i]->planes[p].cookie == offset)
				return &queue->buffers[i]->planes[p];
	return NULL;
}

static int map(struct camera *camera, void **address, size_t length, int protection, int flags,
	       int64_t offset)
{
	if (!has(camera, HAS_STREAMING) || is_unplugged(camera))
		return -ENODEV;
	if (camera->queue.memory != V4L2_MEMORY_MMAP || !(flags & MAP_SHARED) ||
	    !(protection & (has(camera, IS_OUTPUT) ? PROT_WRITE : PROT_READ)))
		return -EINVAL;
	if (camera->transfer.active)
		return -EBUSY;
	struct plane *plane = plane_at(&camera->queue, offset);

	if (!plane || length > sys_whole_pages(plane->length))
		return -EINVAL;
	plane->mapped = true;
	return plane_map(plane, address, length, protection, flags);
}

int handle_mmap(struct handle *handle, void **address, size_t length, int protection, int flags,
		int64_t offset)
{
	const struct handle *side =
		handle->output && offset < CODEC_CAPTURE_COOKIES ? handle->output : handle;
	const int result = map(side->camera, address, length, protection, flags, offset);

	log_call(handle->camera, "mmap", length, (uint64_t)offset, result);
	return result;
}

static unsigned data_events(const struct camera *camera)
{
	return has(camera, IS_OUTPUT) ? POLLOUT | POLLWRNORM : POLLIN | POLLRDNORM;
}

static unsigned queue_events(const struct camera *camera)
{
	const struct queue *queue = &camera->queue;

	if (!queue->streaming || queue->broken || queue->never_fed)
		return POLLERR;
	if (camera->transfer.active && queue->queued < queue->count)
		return data_events(camera);
	return queue->first && queue->first->state == BUFFER_DONE ? data_events(camera) : 0;
}

unsigned handle_peek(const struct handle *handle, unsigned events)
{
	const struct camera *camera = handle->camera;
	unsigned found = events_pending(handle) ? POLLPRI : 0;

	if (is_unplugged(camera))
		found = POLLERR | POLLHUP | POLLPRI;
	else if (events & data_events(camera))
		found |= queue_events(camera);
	return found & (events | POLLERR | POLLHUP);
}

unsigned handle_poll(struct handle *handle, unsigned events)
{
	struct camera *camera = handle->camera;

	if (events & data_events(camera) && has(camera, HAS_READWRITE) && !camera->queue.count &&
	    !is_unplugged(camera) && !has(camera, IS_BUSY) &&
	    !(has_quirk(camera, QUIRK_ONE_METHOD) && handle->requested_buffers))
		transfer_begin(handle);
	sensor_catch_up(camera);
	return handle_peek(handle, events);
}

int64_t handle_next_frame(const struct handle *handle)
{
	const struct camera *camera = handle->camera;

	if (!camera->queue.started || !queue_first_waiting(&camera->queue))
		return NEVER;
	return camera->sensor.next_time;
}

unsigned handle_wakeups(const struct handle *handle)
{
	return handle->camera->wakeups;
}

unsigned handle_data_events(const struct handle *handle)
{
	return data_events(handle->camera);
}
