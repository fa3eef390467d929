#include "layers/memory/trial.h"

#include <string.h>
#include <sys/mman.h>

#include "frames/pool.h"
#include "os/next.h"

/* Each plane starts a page of its own, as far into it as it would in use. Returns the size. */
static size_t place_planes(const struct route *route, const struct layout *real, uintptr_t base,
			   struct buffer *buffer)
{
	size_t size = 0;

	for (uint32_t i = 0; i < real->planes; i++) {
		if (route->sharing == SHARE_POINTERS)
			size += route_first_part(route, i)->shown_offset % page_size();
		buffer->planes[i].m.userptr = base + size;
		buffer->planes[i].length = buffer->planes[i].bytesused = real->plane_size[i];
		size = page_ceil(size + real->plane_size[i]);
	}
	return size;
}

static bool accepts_buffer(struct layer *driver, const struct route *route,
			   const struct layout *real)
{
	struct buffer buffer = buffer_named(real->type, V4L2_MEMORY_USERPTR, 0);
	const size_t size = place_planes(route, real, 0, &buffer);
	void *memory =
		next_mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);

	if (memory == MAP_FAILED)
		return false;
	place_planes(route, real, (uintptr_t)memory, &buffer);
	buffer.plane_count = real->planes;
	buffer.head.field = layout_first_field(real);

	int result = buffer_ioctl(driver, VIDIOC_PREPARE_BUF, &buffer);

	if (result == -ENOTTY)
		result = buffer_ioctl(driver, VIDIOC_QBUF, &buffer);
	next_munmap(memory, size);
	return result >= 0;
}

int driver_takes_pointers(struct layer *driver, const struct route *route,
			  const struct layout *real)
{
	struct v4l2_requestbuffers one = { .count = 1,
					   .type = real->type,
					   .memory = V4L2_MEMORY_USERPTR };
	struct v4l2_requestbuffers none = { .type = real->type, .memory = V4L2_MEMORY_USERPTR };
	const int result = layer_ioctl(driver, VIDIOC_REQBUFS, &one);

	if (result < 0)
		return result;

	const bool accepted = accepts_buffer(driver, route, real);

	layer_ioctl(driver, VIDIOC_REQBUFS, &none);
	return accepted;
}

/* A program that is not using MMAP has given no memory yet, and the driver would not get it. */
static int enqueue(struct adapter *adapter, const struct slot *slot)
{
	const struct pool *pool = &adapter->pool;
	struct buffer buffer = buffer_named(pool->type, V4L2_MEMORY_MMAP, slot->index);

	if (adapter->route.program_memory == V4L2_MEMORY_MMAP)
		return adapter_enqueue(adapter, VIDIOC_QBUF, &buffer);
	buffer.head.memory = pool->memory;
	buffer.plane_count = pool->planes;
	memcpy(buffer.planes, slot->driver_plane, sizeof(buffer.planes));
	return buffer_ioctl(pool->driver, VIDIOC_QBUF, &buffer);
}

bool driver_takes_buffers(struct adapter *adapter)
{
	uint32_t type = adapter->pool.type;
	struct buffer first;
	int result = 0;

	for (uint32_t index = 0; result >= 0 && adapter_slot(adapter, index); index++)
		result = enqueue(adapter, adapter->slots[index]);
	layer_ioctl(adapter->pool.driver, VIDIOC_STREAMOFF, &type);
	adapter_cancelled(adapter);
	/* omap3isp and sunxi-vin keep the buffers of a queue that has not been streaming. */
	return result >= 0 && !pool_ask(&adapter->pool, VIDIOC_QUERYBUF, 0, &first) &&
	       !(first.head.flags & BUFFER_STATE_FLAGS);
}
