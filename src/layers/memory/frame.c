#include "layers/memory/frame.h"

#include "layers/memory/pages.h"
#include "os/user.h"

static bool by_user_pointer(const struct adapter *adapter)
{
	return adapter->route.program_memory == V4L2_MEMORY_USERPTR;
}

/* The bytes of image in a plane that the program sends. */
static size_t sent_size(const struct v4l2_plane *given)
{
	return (given->bytesused ? given->bytesused : given->length) - given->data_offset;
}

/* The program's image, as far as the library can reach it. NULL if it cannot. */
static uint8_t *shown_address(const struct adapter *adapter, struct slot *slot, uint32_t plane)
{
	struct slot_plane *shown = &slot->shown[plane];
	uint8_t *start = by_user_pointer(adapter)
				 ? (uint8_t *)shown->given.m.userptr
				 : store_address(&shown->store, !adapter_is_output(adapter));

	return start ? start + shown->given.data_offset : NULL;
}

static size_t shown_room(const struct adapter *adapter, const struct slot *slot, uint32_t plane)
{
	const struct slot_plane *shown = &slot->shown[plane];
	const size_t size = adapter->route.program_memory == V4L2_MEMORY_MMAP
				    ? GREATER(shown->store.size, shown->given.length)
				    : shown->given.length;

	return size - shown->given.data_offset;
}

/* How much of a part needs no copy on this trip. */
static size_t shared_bytes(const struct adapter *adapter, const struct slot *slot, uint32_t part)
{
	const uint32_t real_plane = adapter->route.parts[part].real_plane;

	if (slot->sharing == SHARE_NOTHING ||
	    (slot->sharing == SHARE_POINTERS && !slot->pointed[real_plane]))
		return 0;
	return adapter->transfer.relation == RELATION_SAME ? SIZE_MAX : adapter->route.shared[part];
}

/* Whether the driver can be told of the program's data_offset, instead of having it copied out. */
static bool passes_offset(const struct adapter *adapter, const struct slot *slot)
{
	return adapter->takes_data_offset && adapter->transfer.relation == RELATION_SAME &&
	       (slot->sharing == SHARE_PAGES || slot->sharing == SHARE_DESCRIPTORS);
}

static int take_plane(struct adapter *adapter, struct slot *slot, const struct buffer *given,
		      uint32_t index)
{
	struct slot_plane *shown = &slot->shown[index];
	struct v4l2_plane plane = shown->given;
	const int result = buffer_take_plane(given, index, shown->least_length, &plane);

	if (result)
		return result;
	if (adapter->transfer.relation != RELATION_SAME &&
	    plane.length - plane.data_offset < layout_payload(adapter_shown(adapter), index))
		return refuse(EINVAL, "data_offset leaves no room for the image");
	shown->given = plane;
	if (given->head.memory == V4L2_MEMORY_DMABUF)
		return store_import(&shown->store, plane.m.fd, slot->pinned[index]);
	if (plane.data_offset && slot->sharing == SHARE_PAGES && !passes_offset(adapter, slot))
		return pages_unshare(adapter, slot);
	return 0;
}

static bool point(struct adapter *adapter, struct slot *slot, uint32_t plane)
{
	const struct part *part = route_first_part(&adapter->route, plane);
	const size_t length = adapter->pool.buffers[slot->index]->length[plane];
	const size_t room = shown_room(adapter, slot, part->shown_plane);

	if (!adapter->route.shared[part - adapter->route.parts] ||
	    part->shown_offset + length > room)
		return false;

	const uint8_t *address = shown_address(adapter, slot, part->shown_plane);
	/* A plane that is the driver's alone goes whole, as the program gave it. */
	const bool whole = adapter->transfer.relation == RELATION_SAME;

	if (!address)
		return false;
	slot->driver_plane[plane] = (struct v4l2_plane){
		.m.userptr = (uintptr_t)address + part->shown_offset,
		.length = (uint32_t)(whole ? room : length),
	};
	return true;
}

/* A buffer that CREATE_BUFS made larger may reach further than the route allowed for. */
static bool overlaps_pointed(const struct slot *slot, uint32_t plane)
{
	for (uint32_t i = 0; i < plane; i++)
		if (slot->pointed[i] &&
		    slot->driver_plane[i].m.userptr < slot->driver_plane[plane].m.userptr &&
		    slot->driver_plane[i].m.userptr + slot->driver_plane[i].length >
			    slot->driver_plane[plane].m.userptr)
			return true;
	return false;
}

static int find_driver_memory(struct adapter *adapter, struct slot *slot, uint32_t plane)
{
	if (slot->sharing == SHARE_DESCRIPTORS) {
		const struct slot_plane *shown = &slot->shown[plane];

		if (shown->given.data_offset && !passes_offset(adapter, slot))
			return refuse(EINVAL, "a single-planar driver cannot take a data_offset");
		slot->driver_plane[plane] =
			(struct v4l2_plane){ .m.fd = own_number(&shown->store.dmabuf),
					     .length = (uint32_t)shown->store.size };
		return 0;
	}
	slot->pointed[plane] = slot->sharing == SHARE_POINTERS && point(adapter, slot, plane) &&
			       (adapter_is_output(adapter) || adapter_shown(adapter)->planes > 1 ||
				!overlaps_pointed(slot, plane));
	if (slot->pointed[plane])
		return 0;
	if (adapter->route.copied || slot->sharing != SHARE_PAGES)
		pool_map(&adapter->pool, slot->index, plane);
	return pool_supply(&adapter->pool, slot->index, plane, &slot->driver_plane[plane]);
}

/* Drivers expect a whole frame to count all of sizeimage, slack included. */
static int describe_sent(const struct adapter *adapter, struct slot *slot, uint32_t plane)
{
	const struct layout *real = &adapter->transfer.layouts.real;
	struct v4l2_plane *driver_plane = &slot->driver_plane[plane];

	if (adapter->transfer.relation != RELATION_SAME) {
		driver_plane->bytesused = LESSER(real->plane_size[plane], driver_plane->length);
		return 0;
	}

	const struct v4l2_plane *given = &slot->shown[plane].given;
	size_t size = sent_size(given);

	driver_plane->data_offset = passes_offset(adapter, slot) ? given->data_offset : 0;

	const size_t room =
		driver_plane->length - LESSER(driver_plane->data_offset, driver_plane->length);

	if (real->format && size >= layout_payload(real, plane))
		size = LESSER(real->plane_size[plane], room);
	else if (size > room && given->bytesused)
		return refuse(EINVAL, "the frame is larger than the driver's buffer");
	/* Some codecs take zero as the end of the stream. */
	if (real->format || given->bytesused)
		driver_plane->bytesused = (uint32_t)size + driver_plane->data_offset;
	return 0;
}

int frame_take(struct adapter *adapter, struct slot *slot, const struct buffer *given)
{
	int result = 0;

	for (uint32_t i = 0; !result && i < adapter_shown(adapter)->planes; i++)
		result = take_plane(adapter, slot, given, i);
	for (uint32_t i = 0; !result && i < adapter->pool.planes; i++)
		result = find_driver_memory(adapter, slot, i);
	for (uint32_t i = 0; !result && adapter_is_output(adapter) && i < adapter->pool.planes; i++)
		result = describe_sent(adapter, slot, i);
	return result;
}

/* The memory that the driver has for a plane, with the processor's access to it begun. */
static uint8_t *real_address(const struct adapter *adapter, struct slot *slot, uint32_t plane,
			     bool write)
{
	if (slot->pointed[plane])
		return (uint8_t *)slot->driver_plane[plane].m.userptr;

	struct store *store = slot->sharing == SHARE_DESCRIPTORS ? &slot->shown[plane].store
								 : real_store(adapter, slot, plane);

	store_begin(store);
	return store_address(store, write);
}

/* Unlike a driver, the library has not pinned the program's memory, so it may be gone. */
static uint8_t *reach_shown(const struct adapter *adapter, struct slot *slot, uint32_t plane,
			    size_t offset, size_t size)
{
	uint8_t *address = shown_address(adapter, slot, plane);

	if (!address || offset + size > shown_room(adapter, slot, plane))
		return NULL;
	address += offset;
	if (by_user_pointer(adapter) &&
	    !(adapter_is_output(adapter) ? user_readable(address, size)
					 : user_writable(address, size)))
		return NULL;
	store_begin(&slot->shown[plane].store);
	return address;
}

/* `real` has the sizes. Its planes are mapped as they are needed. */
static bool reach_real(struct adapter *adapter, struct slot *slot, struct image *real,
		       const struct buffer *described)
{
	for (uint32_t i = 0; i < adapter->pool.planes; i++) {
		if (real->plane[i])
			continue;
		real->plane[i] = real_address(adapter, slot, i, adapter_is_output(adapter));
		if (!real->plane[i])
			return false;
		real->plane[i] += described ? described->planes[i].data_offset : 0;
	}
	return true;
}

static bool copy_span(struct adapter *adapter, struct slot *slot, struct image *real,
		      const struct buffer *described, struct span span)
{
	span.data = reach_shown(adapter, slot, span.plane, span.offset, span.size);
	if (!span.data || !reach_real(adapter, slot, real, described))
		return false;
	transfer_span(&adapter->transfer, real, &span);
	return true;
}

static bool start_converting(struct adapter *adapter, struct slot *slot, struct image *real,
			     const struct buffer *described)
{
	struct image shown = { .plane = { NULL } };

	for (uint32_t i = 0; i < adapter_shown(adapter)->planes; i++) {
		shown.size[i] = layout_payload(adapter_shown(adapter), i);
		shown.plane[i] = reach_shown(adapter, slot, i, 0, shown.size[i]);
		if (!shown.plane[i])
			return false;
	}
	if (!reach_real(adapter, slot, real, described) ||
	    !transfer_start(&adapter->transfer, real, &shown))
		return false;
	adapter->converting = slot;
	return true;
}

static bool copy_unshared(struct adapter *adapter, struct slot *slot, struct image *real,
			  const struct buffer *described)
{
	const struct route *route = &adapter->route;
	bool copied = true;

	for (uint32_t i = 0; copied && !route->part_count && i < adapter_shown(adapter)->planes;
	     i++)
		copied = copy_span(
			adapter, slot, real, described,
			(struct span){ i, 0, layout_payload(adapter_shown(adapter), i), NULL });
	for (uint32_t i = 0; copied && i < route->part_count; i++) {
		const struct part *part = &route->parts[i];
		const size_t shared = shared_bytes(adapter, slot, i);
		const size_t size =
			adapter->transfer.relation == RELATION_SAME
				? transfer_shown_size(&adapter->transfer, i, real->size[i])
				: part->size;

		if (shared < size)
			copied = copy_span(adapter, slot, real, described,
					   (struct span){ part->shown_plane,
							  part->shown_offset + shared,
							  size - shared, NULL });
	}
	return copied;
}

int frame_send(struct adapter *adapter, struct slot *slot)
{
	struct image real = { 0 };
	bool sent = true;

	if (adapter_is_output(adapter)) {
		for (uint32_t i = 0; i < adapter->pool.planes; i++)
			real.size[i] = adapter->transfer.relation == RELATION_SAME
					       ? LESSER(sent_size(&slot->shown[i].given),
							slot->driver_plane[i].length)
					       : slot->driver_plane[i].length;
		sent = copy_unshared(adapter, slot, &real, NULL);
	}
	for (uint32_t i = 0; i < adapter->pool.planes; i++)
		store_end(real_store(adapter, slot, i));
	/* A driver that is pointed into a dma-buf reaches it as the processor does. */
	for (uint32_t i = 0; i < adapter_shown(adapter)->planes; i++)
		(slot->sharing == SHARE_POINTERS ? store_begin : store_end)(&slot->shown[i].store);
	return sent ? 0 : refuse(EFAULT, "the frame's memory cannot be reached");
}

static bool plane_is_shared(const struct adapter *adapter, const struct slot *slot, uint32_t plane)
{
	for (uint32_t i = 0; i < adapter->route.part_count; i++)
		if (adapter->route.parts[i].real_plane == plane && shared_bytes(adapter, slot, i))
			return true;
	return false;
}

/* The program expects the image at byte 0, so in memory that it shares the image must move. */
static bool remove_offset(struct adapter *adapter, struct slot *slot, struct image *real,
			  uint32_t plane, uint32_t offset)
{
	uint8_t *start = real_address(adapter, slot, plane, true);

	if (!start || (slot->pointed[plane] && !user_writable(start, offset + real->size[plane])))
		return false;
	transfer_slide(&adapter->transfer, start, offset, real->size[plane]);
	real->plane[plane] = start;
	return true;
}

bool frame_receive(struct adapter *adapter, struct slot *slot, const struct buffer *described)
{
	struct image real = { .field = described->head.field,
			      .sequence = described->head.sequence };

	for (uint32_t i = 0; i < adapter->pool.planes; i++) {
		if (!plane_payload(&described->planes[i], slot->driver_plane[i].length,
				   &real.size[i]))
			return false;
		real.size[i] = transfer_real_size(&adapter->transfer, i, real.size[i]);
	}
	if (!real.size[0])
		return true;
	if (!transfer_accepts(&adapter->transfer, &real))
		return false;
	if (adapter->transfer.relation == RELATION_CONVERTED)
		return start_converting(adapter, slot, &real, described);
	for (uint32_t i = 0; i < adapter->pool.planes; i++) {
		const uint32_t offset = described->planes[i].data_offset;

		if (offset && plane_is_shared(adapter, slot, i) &&
		    !remove_offset(adapter, slot, &real, i, offset))
			return false;
	}
	return copy_unshared(adapter, slot, &real, described);
}

bool frame_needs_nothing(const struct adapter *adapter, const struct slot *slot)
{
	return adapter_only_relabels(adapter) && shared_bytes(adapter, slot, 0) &&
	       (slot->sharing == SHARE_DESCRIPTORS ||
		(!own_is_open(&slot->shown[0].store.dmabuf) &&
		 !own_is_open(&real_store(adapter, slot, 0)->dmabuf)));
}

void frame_recall(struct adapter *adapter, struct slot *slot)
{
	if (!adapter_is_output(adapter) && label_remove(adapter->transfer.device, slot->index))
		slot->in_driver = false;
	if (adapter->converting != slot)
		return;
	adapter->converting = NULL;
	slot->converted_size = transfer_collect(&adapter->transfer);
	slot->damaged = !slot->converted_size;
}

void frame_returned(struct adapter *adapter, struct slot *slot)
{
	frame_recall(adapter, slot);
	slot->in_driver = slot->leaving = false;
	for (uint32_t i = 0; i < adapter_shown(adapter)->planes; i++)
		store_end(&slot->shown[i].store);
	/* A program that maps a dma-buf without knowing it cannot bracket its own access. */
	for (uint32_t i = 0; i < adapter->pool.planes; i++)
		(slot->sharing == SHARE_PAGES ? store_begin
					      : store_end)(real_store(adapter, slot, i));
}

uint32_t frame_bytes_used(const struct adapter *adapter, const struct slot *slot,
			  const struct buffer *real, uint32_t plane)
{
	const struct v4l2_plane *given = &slot->shown[plane].given;
	const struct v4l2_plane *source =
		&real->planes[adapter->transfer.relation == RELATION_SAME ? plane : 0];
	size_t size;

	if (adapter_is_output(adapter))
		return given->bytesused || !source->bytesused ? given->bytesused : given->length;
	plane_payload(source, SIZE_MAX, &size);
	if (!size)
		return 0;
	if (adapter->transfer.relation == RELATION_CONVERTED && !adapter_shown(adapter)->format)
		return (uint32_t)slot->converted_size;
	return (uint32_t)LESSER(transfer_shown_size(&adapter->transfer, plane, size),
				given->length);
}
