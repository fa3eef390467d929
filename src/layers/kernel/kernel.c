#include "layers/kernel/kernel.h"

#include <fcntl.h>

#include "os/next.h"
#include "v4l2/buffer.h"

static int descriptor(const struct layer *layer)
{
	return own_number(&layer->device->file);
}

/* DQBUF, or a request that no layer handles and that may do anything. */
static int sleeping_ioctl(struct layer *layer, uint32_t request, void *arg)
{
	struct sleep sleep = device_begin_sleep(layer->device);
	const int result = or_errno(next_ioctl(descriptor(layer), request, arg));

	/* A layer above may stop a stream of its own, and try again. */
	if (result == -EBUSY && sleep.lock.scope == LOCK_STATE)
		sleep.lock.scope = LOCK_ALL;
	device_end_sleep(layer->device, sleep);
	return result;
}

/* The driver has answered this DQBUF already, unless the queue has been replaced since. */
static bool repeat_answer(struct device *device, struct v4l2_buffer *arg)
{
	struct buffer buffer;

	buffer_load(&buffer, device->dequeued);
	device->dequeued = NULL;
	if (buffer.head.type != arg->type || buffer.head.memory != arg->memory)
		return false;
	buffer_store(&buffer, arg);
	return true;
}

static int kernel_ioctl(struct layer *layer, uint32_t request, void *arg)
{
	struct lock *lock = &layer->device->lock;

	if (request == VIDIOC_DQBUF && layer->device->dequeued && repeat_answer(layer->device, arg))
		return 0;
	if (lock->scope == LOCK_STATE || buffer_request(request) == VIDIOC_DQBUF)
		return sleeping_ioctl(layer, request, arg);

	const enum lock_scope scope = device_scope_of(layer->device, request);
	const struct lock_pause pause =
		lock_pause(lock, scope == LOCK_BUFFERS || scope == LOCK_ALL);
	const int result = or_errno(next_ioctl(descriptor(layer), request, arg));

	lock_resume(lock, pause);
	return result;
}

static ssize_t kernel_read(struct layer *layer, void *data, size_t size)
{
	const struct sleep sleep = device_begin_sleep(layer->device);
	const ssize_t result = size_or_errno(next_read(descriptor(layer), data, size));

	device_end_sleep(layer->device, sleep);
	return result;
}

static ssize_t kernel_write(struct layer *layer, const void *data, size_t size)
{
	const struct sleep sleep = device_begin_sleep(layer->device);
	const ssize_t result = size_or_errno(next_write(descriptor(layer), data, size));

	device_end_sleep(layer->device, sleep);
	return result;
}

/* videobuf2 maps only through a file that is open for both, but it need not be the owner. */
static int kernel_mmap(struct layer *layer, struct map_request *map)
{
	int result = map_file(descriptor(layer), map);

	if (!result || !map->any_access || layer->device->access_mode == O_RDWR)
		return result;

	const int second = device_reopen(layer->device, O_RDWR | O_NONBLOCK);

	if (second >= 0) {
		result = map_file(second, map);
		next_close(second);
	}
	return result;
}

static const struct layer_ops kernel_ops = {
	.other_ioctl = kernel_ioctl,
	.read = kernel_read,
	.write = kernel_write,
	.mmap = kernel_mmap,
};

int kernel_push(struct device *device)
{
	return layer_push(device, &kernel_ops, sizeof(struct layer)) ? 0 : -ENOMEM;
}
