#include "stack/layer.h"

#include <sys/mman.h>

#include "os/heap.h"
#include "os/next.h"
#include "stack/device.h"

static PER_THREAD const char *refusal;

void *layer_push(struct device *device, const struct layer_ops *ops, size_t size)
{
	struct layer *layer = heap_alloc(size);

	if (layer) {
		*layer = (struct layer){ .ops = ops, .below = device->top, .device = device };
		device->top = layer;
	}
	return layer;
}

struct layer *layer_find(struct layer *layer, const struct layer_ops *ops)
{
	while (layer && layer->ops != ops)
		layer = layer->below;
	return layer;
}

static const struct ioctl_handler *find_handler(const struct layer *layer, uint32_t request)
{
	for (const struct ioctl_handler *entry = layer->ops->handlers; entry && entry->handle;
	     entry++)
		if (entry->request == request)
			return entry;
	return NULL;
}

bool layer_handles(const struct layer *layer, uint32_t request)
{
	for (; layer; layer = layer->below)
		if (find_handler(layer, request))
			return true;
	return false;
}

/* The bottom layer has every operation but poll, so these searches end. */

int layer_ioctl(struct layer *layer, uint32_t request, void *arg)
{
	for (;; layer = layer->below) {
		const struct ioctl_handler *handler = find_handler(layer, request);

		if (handler)
			return handler->handle(layer, request, arg);
		if (layer->ops->other_ioctl)
			return layer->ops->other_ioctl(layer, request, arg);
	}
}

ssize_t layer_read(struct layer *layer, void *data, size_t size)
{
	while (!layer->ops->read)
		layer = layer->below;
	return layer->ops->read(layer, data, size);
}

ssize_t layer_write(struct layer *layer, const void *data, size_t size)
{
	while (!layer->ops->write)
		layer = layer->below;
	return layer->ops->write(layer, data, size);
}

int layer_mmap(struct layer *layer, struct map_request *map)
{
	while (!layer->ops->mmap)
		layer = layer->below;
	return layer->ops->mmap(layer, map);
}

void layer_poll(struct layer *layer, struct readiness *readiness)
{
	while (layer && !layer->ops->poll)
		layer = layer->below;
	if (layer)
		layer->ops->poll(layer, readiness);
}

int map_file(int fd, struct map_request *map)
{
	void *address =
		next_mmap(map->address, map->length, map->protection, map->flags, fd, map->offset);

	if (address == MAP_FAILED)
		return -errno;
	map->address = address;
	return 0;
}

void note_refusal(const char *reason)
{
	refusal = reason;
}

const char *take_refusal(void)
{
	const char *reason = refusal;

	refusal = NULL;
	return reason;
}
