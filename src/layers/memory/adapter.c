#include "layers/memory/adapter.h"

#include "layers/memory/delivery.h"
#include "layers/memory/frame.h"
#include "layers/memory/pages.h"
#include "os/heap.h"
#include "stack/mappings.h"

/* Memory that every frame will need is taken now, so that a shortage shows at REQBUFS. */
static int supply_driver(struct adapter *adapter, struct slot *slot)
{
	if (slot->sharing == SHARE_POINTERS || slot->sharing == SHARE_DESCRIPTORS)
		return 0;
	for (uint32_t i = 0; i < adapter->pool.planes; i++) {
		const int result =
			pool_supply(&adapter->pool, slot->index, i, &slot->driver_plane[i]);

		if (result)
			return result;
	}
	return 0;
}

static int add_slot(struct adapter *adapter, uint32_t index, const uint32_t *lengths)
{
	int result = pool_add(&adapter->pool, index, &adapter->transfer.layouts.real);

	if (result)
		return result;

	struct slot *slot = adapter->slots[index] = heap_alloc(sizeof(*slot));

	if (!slot)
		return -ENOMEM;
	slot->index = index;
	slot->sharing = adapter->route.sharing;
	for (uint32_t i = 0; i < adapter_shown(adapter)->planes; i++) {
		/* Only the driver knows how large a compressed frame can get. */
		const bool opaque = !adapter_shown(adapter)->format &&
				    adapter->transfer.relation == RELATION_SAME;

		slot->shown[i].least_length =
			opaque ? adapter->pool.buffers[index]->length[i] : lengths[i];
		slot->shown[i].given.length = slot->shown[i].least_length;
	}
	result = supply_driver(adapter, slot);
	if (!result && adapter->route.program_memory == V4L2_MEMORY_MMAP)
		result = pages_allocate(adapter, slot);
	return result;
}

int adapter_add(struct adapter *adapter, uint32_t first, uint32_t count, const uint32_t *lengths)
{
	if (first > MAX_BUFFERS || count > MAX_BUFFERS - first)
		return refuse(ENOMEM, "the driver made more buffers than the limit");
	for (uint32_t index = first; index < first + count; index++)
		if (adapter->slots[index])
			return refuse(EIO, "the driver gave an index that is in use");
	for (uint32_t index = first; index < first + count; index++) {
		const int result = add_slot(adapter, index, lengths);

		for (uint32_t added = first; result && added <= index; added++)
			adapter_remove(adapter, added);
		if (result)
			return result;
	}
	return 0;
}

void adapter_remove(struct adapter *adapter, uint32_t index)
{
	struct slot *slot = adapter->slots[index];

	if (slot)
		frame_recall(adapter, slot);
	for (uint32_t i = 0; slot && i < VIDEO_MAX_PLANES; i++)
		store_release(&slot->shown[i].store);
	heap_free(slot);
	adapter->slots[index] = NULL;
	pool_remove(&adapter->pool, index);
}

void adapter_clear(struct adapter *adapter)
{
	for (uint32_t index = 0; index < MAX_BUFFERS; index++)
		adapter_remove(adapter, index);
	pool_clear(&adapter->pool);
	transfer_clear(&adapter->transfer);
	adapter->streaming = false;
}

void adapter_recall(struct adapter *adapter)
{
	for (uint32_t index = 0; index < MAX_BUFFERS; index++)
		if (adapter->slots[index])
			frame_recall(adapter, adapter->slots[index]);
}

void adapter_cancelled(struct adapter *adapter)
{
	for (uint32_t index = 0; index < MAX_BUFFERS; index++)
		if (adapter->slots[index] && adapter->slots[index]->in_driver)
			frame_returned(adapter, adapter->slots[index]);
	transfer_rest(&adapter->transfer);
	adapter->streaming = adapter->done_misleads = false;
}

/* Rewrites the driver's description of a buffer as the program's. */
static void present(const struct adapter *adapter, const struct slot *slot, struct buffer *buffer)
{
	const struct buffer real = *buffer;
	struct v4l2_buffer *head = &buffer->head;

	head->memory = adapter->route.program_memory;
	head->flags &= ~BUFFER_OWN_FLAGS;
	head->flags |= slot->cache_hints;
	if (adapter_shown(adapter)->field != adapter->transfer.layouts.real.field)
		head->field = adapter_shown(adapter)->field;
	if (head->memory == V4L2_MEMORY_MMAP && pages_are_mapped(adapter, slot))
		head->flags |= V4L2_BUF_FLAG_MAPPED;
	buffer->plane_count = adapter_shown(adapter)->planes;
	for (uint32_t i = 0; i < buffer->plane_count; i++) {
		struct v4l2_plane *plane = &buffer->planes[i];

		*plane = slot->shown[i].given;
		plane->bytesused = frame_bytes_used(adapter, slot, &real, i);
	}
}

static int check_room(const struct adapter *adapter, const struct buffer *buffer)
{
	if (buffer->plane_count < adapter_shown(adapter)->planes)
		return refuse(EINVAL, "the planes array is too short");
	return 0;
}

int adapter_query(struct adapter *adapter, struct buffer *buffer)
{
	const struct buffer asked = *buffer;
	struct slot *slot = adapter_slot(adapter, buffer->head.index);

	if (!slot)
		return refuse(EINVAL, "there is no buffer with this index");

	int result = check_room(adapter, buffer);

	if (!result)
		result = pool_ask(&adapter->pool, VIDIOC_QUERYBUF, slot->index, buffer);
	if (result)
		return result;
	/* A program may take DONE at its word and read the frame before it dequeues the buffer. */
	if (is_deliverable(adapter, slot, buffer) && !deliver(adapter, slot, buffer)) {
		*buffer = asked;
		return adapter_query(adapter, buffer);
	}
	present(adapter, slot, buffer);
	return 0;
}

/* Only the driver knows: a request that is reused gives its buffers back without a word. */
static uint32_t driver_state(struct adapter *adapter, struct slot *slot)
{
	struct buffer real;

	frame_recall(adapter, slot);
	if (!slot->in_driver)
		return 0;
	if (pool_ask(&adapter->pool, VIDIOC_QUERYBUF, slot->index, &real))
		return V4L2_BUF_FLAG_QUEUED;
	if (!(real.head.flags & BUFFER_STATE_FLAGS))
		frame_returned(adapter, slot);
	return real.head.flags & BUFFER_STATE_FLAGS;
}

/* Lets the buffer's DQBUF go past the layers. `mappings` is their version from before present(). */
static void attach_label(const struct adapter *adapter, const struct slot *slot, uint32_t flags,
			 uint32_t mappings)
{
	const struct v4l2_plane *given = &slot->shown[0].given;
	const struct label label = {
		.memory = adapter->route.program_memory,
		.flags = flags & BUFFER_OWN_FLAGS,
		.place = given->m.userptr,
		.length = given->length,
		.most_used = (uint32_t)transfer_shown_size(&adapter->transfer, 0, given->length),
		.driver_length = slot->driver_plane[0].length,
		.mappings_version = mappings,
	};

	label_attach(adapter->transfer.device, slot->index, &label);
}

static int queue_to_driver(struct adapter *adapter, struct slot *slot, uint32_t request,
			   struct buffer *buffer)
{
	struct buffer real = { .head = buffer->head, .plane_count = adapter->pool.planes };

	real.head.memory = adapter->pool.memory;
	/* Where the library touches the frame, the caches matter whatever the program does. */
	real.head.flags &= ~BUFFER_CACHE_HINTS;
	if (!adapter->route.copied)
		real.head.flags |= slot->cache_hints;
	for (uint32_t i = 0; i < real.plane_count; i++)
		real.planes[i] = slot->driver_plane[i];

	const int result = buffer_ioctl(adapter->pool.driver, request, &real);

	if (result < 0)
		return result;
	for (uint32_t i = 0; i < adapter->pool.planes; i++)
		slot->pinned[i] = slot->pointed[i] ? slot->driver_plane[i].m.userptr : 0;
	slot->in_driver = true;
	slot->turn = ++adapter->turns;
	*buffer = real;

	const uint32_t mappings = mappings_version();

	present(adapter, slot, buffer);
	if (request == VIDIOC_QBUF && frame_needs_nothing(adapter, slot))
		attach_label(adapter, slot, buffer->head.flags, mappings);
	return 0;
}

static int enqueue_anew(struct adapter *adapter, struct slot *slot, uint32_t request,
			struct buffer *buffer)
{
	int result = frame_take(adapter, slot, buffer);

	slot->delivered = false;
	slot->cache_hints = adapter->has_cache_hints ? buffer->head.flags & BUFFER_CACHE_HINTS : 0;
	if (!result)
		result = frame_send(adapter, slot);
	if (!result)
		result = queue_to_driver(adapter, slot, request, buffer);
	if (result)
		frame_returned(adapter, slot);
	return result;
}

/* Many dma-bufs are mapped in a way that the kernel cannot pin. */
static bool cannot_pin(const struct slot *slot, int result)
{
	return result == -EFAULT && slot->sharing == SHARE_POINTERS &&
	       slot->shown[0].store.kind == STORE_DMABUF;
}

int adapter_enqueue(struct adapter *adapter, uint32_t request, struct buffer *buffer)
{
	struct slot *slot = adapter_slot(adapter, buffer->head.index);

	if (!slot)
		return refuse(EINVAL, "there is no buffer with this index");
	if (buffer->head.memory != adapter->route.program_memory)
		return refuse(EINVAL, "the queue has another memory type");
	if (check_room(adapter, buffer))
		return -EINVAL;
	if (slot->leaving)
		return refuse(EINVAL, "the buffer has not been dequeued yet");

	const uint32_t state = driver_state(adapter, slot);

	/* The program may have filled a prepared buffer since. The driver refuses any other. */
	if (state == V4L2_BUF_FLAG_PREPARED && request == VIDIOC_QBUF && frame_send(adapter, slot))
		return -EFAULT;
	if (state)
		return queue_to_driver(adapter, slot, request, buffer);

	const int result = enqueue_anew(adapter, slot, request, buffer);

	if (!cannot_pin(slot, result))
		return result;
	slot->sharing = SHARE_NOTHING;
	return enqueue_anew(adapter, slot, request, buffer);
}

static int dequeue_one(struct adapter *adapter, struct buffer *buffer)
{
	int result = check_room(adapter, buffer);

	if (!result)
		result = pool_ask(&adapter->pool, VIDIOC_DQBUF, 0, buffer);
	if (result)
		return result;

	/* The wait unlocked the device, so another thread may have stopped the stream. */
	struct slot *slot = adapter_slot(adapter, buffer->head.index);
	/* v4l2loopback returns buffers that were never queued, which is safe with MMAP alone. */
	const bool unqueued_is_safe =
		adapter->streaming && adapter->route.program_memory == V4L2_MEMORY_MMAP;

	if (!slot || (!slot->in_driver && !unqueued_is_safe))
		return refuse(EINVAL, "the driver returned a buffer that is not queued");
	check_delivered(adapter, slot, buffer);
	slot->in_driver = slot->leaving = true;
	while (!deliver(adapter, slot, buffer)) {
		slot = adapter_slot(adapter, buffer->head.index);
		if (!slot || !slot->leaving)
			return refuse(EINVAL, "the queue is not streaming");
	}
	frame_returned(adapter, slot);
	present(adapter, slot, buffer);
	deliver_ahead(adapter);
	return 0;
}

/* A buffer that held the first field of a frame goes back to the driver unseen. */
int adapter_dequeue(struct adapter *adapter, struct buffer *buffer)
{
	struct field_pair *fields = &adapter->transfer.fields;
	int result = dequeue_one(adapter, buffer);

	if (result || !fields->just_kept)
		return result;

	struct slot *slot = adapter_slot(adapter, buffer->head.index);

	fields->just_kept = false;
	slot->delivered = false;
	result = frame_send(adapter, slot);
	if (!result)
		result = queue_to_driver(adapter, slot, VIDIOC_QBUF, buffer);
	if (result)
		return result;
	field_pair_await(adapter->transfer.device);
	/* The wait unlocked the device. A third field is never kept, so this ends. */
	return adapter->streaming ? adapter_dequeue(adapter, buffer)
				  : refuse(EINVAL, "the queue is not streaming");
}
