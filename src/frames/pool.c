#include "frames/pool.h"

#include "os/heap.h"
#include "stack/device.h"

void pool_init(struct pool *pool, struct layer *driver, uint32_t memory, const struct layout *real)
{
	pool->driver = driver;
	pool->type = real->type;
	pool->memory = memory;
	pool->planes = real->planes;
	pool->memory_flags = 0;
	pool->uncached = false;
}

void pool_want_cached(struct pool *pool)
{
	const enum caching caching = pool->driver->device->caching;

	if (pool->memory != V4L2_MEMORY_MMAP || caching == CACHING_ALWAYS)
		return;
	if (caching == CACHING_ON_REQUEST)
		pool->memory_flags = MEMORY_FLAG_NON_COHERENT;
	else
		pool->uncached = !DMA_IS_COHERENT;
}

/* A driver that asks the allocator for contiguous memory gets none that is non-coherent. */
bool pool_gives_up_caching(const struct pool *pool, int result)
{
	if (result != -ENOMEM || !pool->memory_flags ||
	    pool->driver->device->caching != CACHING_ON_REQUEST)
		return false;
	pool->driver->device->caching = CACHING_NEVER;
	return true;
}

uint32_t pool_memory_choice(bool own_first, size_t index)
{
	static const uint8_t orders[2][4] = {
		{ V4L2_MEMORY_MMAP, V4L2_MEMORY_USERPTR, V4L2_MEMORY_DMABUF },
		{ V4L2_MEMORY_USERPTR, V4L2_MEMORY_DMABUF, V4L2_MEMORY_MMAP },
	};

	return orders[own_first][index];
}

/* Older drivers give a length only for MMAP buffers. */
static uint32_t plane_length(const struct pool *pool, const struct v4l2_plane *plane, uint32_t size)
{
	return pool->memory == V4L2_MEMORY_MMAP ? plane->length : GREATER(plane->length, size);
}

int pool_ask(const struct pool *pool, uint32_t request, uint32_t index, struct buffer *answer)
{
	*answer = buffer_named(pool->type, pool->memory, index);

	const int result = buffer_ioctl(pool->driver, request, answer);

	return LESSER(result, 0);
}

int pool_add(struct pool *pool, uint32_t index, const struct layout *real)
{
	struct buffer answer;

	if (index >= MAX_BUFFERS || pool->buffers[index])
		return refuse(ENOMEM, "the driver's buffer index is beyond the limit");

	const int result = pool_ask(pool, VIDIOC_QUERYBUF, index, &answer);

	if (result < 0)
		return result;
	if (answer.plane_count != pool->planes)
		return refuse(EINVAL, "the driver's buffers and format disagree on the planes");

	struct pool_buffer *buffer = pool->buffers[index] = heap_alloc(sizeof(*buffer));

	if (!buffer)
		return -ENOMEM;
	for (uint32_t i = 0; i < pool->planes; i++) {
		const uint32_t length = plane_length(pool, &answer.planes[i], real->plane_size[i]);

		if (!length || length > MAX_PLANE_SIZE ||
		    (real->format && length < layout_payload(real, i)))
			return refuse(EINVAL,
				      "the driver's buffer length does not suit its format");
		buffer->length[i] = length;
		if (pool->memory == V4L2_MEMORY_MMAP)
			store_in_driver(&buffer->store[i], pool->driver,
					answer.planes[i].m.mem_offset, length);
	}
	return 0;
}

void pool_remove(struct pool *pool, uint32_t index)
{
	struct pool_buffer *buffer = pool->buffers[index];

	for (uint32_t i = 0; buffer && i < pool->planes; i++)
		store_release(&buffer->store[i]);
	heap_free(buffer);
	pool->buffers[index] = NULL;
}

void pool_clear(struct pool *pool)
{
	for (uint32_t index = 0; index < MAX_BUFFERS; index++)
		pool_remove(pool, index);
	arena_close(&pool->arena);
}

void pool_map(struct pool *pool, uint32_t index, uint32_t plane)
{
	if (pool->memory == V4L2_MEMORY_MMAP)
		store_address(&pool->buffers[index]->store[plane], false);
}

void pool_unmap(struct pool *pool)
{
	for (uint32_t index = 0; pool->memory == V4L2_MEMORY_MMAP && index < MAX_BUFFERS; index++)
		for (uint32_t i = 0; pool->buffers[index] && i < pool->planes; i++)
			store_unmap(&pool->buffers[index]->store[i]);
}

int pool_request(const struct pool *pool, uint32_t *count)
{
	struct v4l2_requestbuffers request = {
		.count = *count,
		.type = pool->type,
		.memory = pool->memory,
	};

	request_extras(&request)->flags = pool->memory_flags;

	const int result = layer_ioctl(pool->driver, VIDIOC_REQBUFS, &request);

	if (result < 0)
		return result;
	if (*count && !request.count)
		return -ENOMEM;
	*count = request.count;
	return 0;
}

int pool_supply(struct pool *pool, uint32_t index, uint32_t plane, struct v4l2_plane *described)
{
	struct store *store = &pool->buffers[index]->store[plane];
	const uint32_t length = pool->buffers[index]->length[plane];
	const bool by_pointer = pool->memory == V4L2_MEMORY_USERPTR;
	const bool by_choice = pool->driver->device->caching == CACHING_BY_OWN_MEMORY;

	if (store->kind == STORE_NONE &&
	    (by_pointer ? store_in_arena(store, &pool->arena, length)
			: store_in_new_dmabuf(store, length, by_choice)))
		return -ENOMEM;
	if (by_pointer && !store_address(store, true))
		return refuse(ENOMEM, "the buffer does not fit in the address space");

	*described = (struct v4l2_plane){ .length = length };
	if (by_pointer)
		described->m.userptr = (uintptr_t)store->address;
	else if (pool->memory == V4L2_MEMORY_DMABUF)
		described->m.fd = own_number(&store->dmabuf);
	else
		described->m.mem_offset = (uint32_t)store->offset;
	return 0;
}

bool plane_payload(const struct v4l2_plane *plane, size_t length, size_t *payload)
{
	*payload =
		plane->bytesused > plane->data_offset ? plane->bytesused - plane->data_offset : 0;
	return plane->bytesused <= length && plane->data_offset <= length;
}

/* Some programs ask for hundreds and count on the driver to be sensible. */
uint32_t affordable_buffers(uint64_t size)
{
	const uint64_t always_granted = 64;
	const uint64_t modest_total = 256U << 20;
	const uint64_t half_of_memory = (uint64_t)sysconf(_SC_PHYS_PAGES) * page_size() / 2;
	const uint64_t most_total = LESSER(half_of_memory, SIZE_MAX / 4);
	const uint64_t wanted = GREATER(always_granted, modest_total / size);

	return (uint32_t)LESSER(LESSER(wanted, most_total / size), MAX_BUFFERS);
}
