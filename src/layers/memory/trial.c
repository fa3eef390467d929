#include "layers/memory/trial.h"

#include <string.h>

#include "frames/pointers.h"
#include "frames/pool.h"

int driver_takes_route(struct layer *driver, const struct route *route, const struct layout *real,
		       unsigned methods)
{
	size_t offsets[VIDEO_MAX_PLANES] = { 0 };

	for (uint32_t i = 0; route->sharing == SHARE_POINTERS && i < real->planes; i++)
		offsets[i] = route_first_part(route, i)->shown_offset % page_size();
	if (methods & METHOD_MMAP)
		offsets[0] = UNBOUNCEABLE_OFFSET;
	return driver_takes_pointers(driver, real, offsets);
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
