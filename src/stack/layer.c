#include "stack/layer.h"

#include <sys/mman.h>

#include "os/heap.h"
#include "os/next.h"
#include "stack/device.h"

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
	for (; layer; layer = layer->below) {
		const struct ioctl_handler *handler = find_handler(layer, request);

		if (handler)
			return handler->handle(layer, request, arg);
		if (layer->ops->other_ioctl)
			return layer->ops->other_ioctl(layer, request, arg);
	}
	return -ENOTTY;
}

/* A driver must not claim more planes than it was given room for. */
static bool overflows(const struct v4l2_buffer *arg, uint32_t room)
{
	return V4L2_TYPE_IS_MULTIPLANAR(arg->type) && arg->length > room;
}

int buffer_ioctl(struct layer *layer, uint32_t request, struct buffer *buffer)
{
	struct v4l2_plane planes[VIDEO_MAX_PLANES] = { 0 };
	struct v4l2_buffer arg = { .m.planes = planes };

	buffer_store(buffer, &arg);

	const int result = layer_ioctl(layer, request, &arg);

	if (result < 0)
		return result;
	if (arg.type != buffer->head.type || overflows(&arg, buffer->plane_count))
		return refuse(EIO, "the driver answered with another type or too many planes");
	if (V4L2_TYPE_IS_MULTIPLANAR(arg.type))
		arg.m.planes = planes;
	buffer_load(buffer, &arg);
	return result;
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

int layer_formats(struct layer *layer, bool settle, struct format_pair *pair)
{
	for (struct layer *shows = layer; shows->below; shows = shows->below)
		if (shows->ops->get_formats)
			return shows->ops->get_formats(shows, settle, pair);

	const int result = layer_ioctl(layer, VIDIOC_G_FMT, &pair->real);

	pair->shown = pair->real;
	return result;
}

int layer_layouts(struct layer *layer, uint32_t type, bool settle, struct layouts *layouts)
{
	struct format_pair pair = { .real.type = type };
	const int result = layer_formats(layer, settle, &pair);

	if (result < 0)
		return result;
	layouts->real_format = pair.real;
	layouts->transform = pair.transform;
	if (pair.real.type != type || !layout_from_format(&layouts->real, &pair.real) ||
	    !layout_from_format(&layouts->shown, &pair.shown))
		return refuse(EINVAL, "the driver's frame size is zero or beyond the limit");
	return 0;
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
