#include "layers/memory/pages.h"

#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>

#include "os/dmabuf.h"
#include "os/next.h"
#include "stack/mappings.h"

size_t pages_offset_range(void)
{
	return (size_t)MAX_BUFFERS * VIDEO_MAX_PLANES * page_size();
}

/* How many bytes of the driver's pages show through for a part. */
static size_t shared_size(const struct adapter *adapter, const struct slot *slot, uint32_t part)
{
	const struct route *route = &adapter->route;

	if (slot->sharing != SHARE_PAGES)
		return 0;
	if (adapter->transfer.relation == RELATION_SAME)
		return page_ceil(real_store(adapter, slot, part)->size);
	return page_ceil(route->shared[part]);
}

/* The driver's plane if the program's is nothing but the start of it, or else -1. */
static int sole_real_plane(const struct adapter *adapter, const struct slot *slot, uint32_t plane)
{
	for (uint32_t i = 0; i < adapter->route.part_count; i++) {
		const struct part *part = &adapter->route.parts[i];

		if (part->shown_plane == plane && !part->shown_offset && !part->real_offset &&
		    shared_size(adapter, slot, i) >= slot->shown[plane].given.length)
			return (int)part->real_plane;
	}
	return -1;
}

/* A driver that is pointed at the memory may want more of it than the program sees. */
static size_t needed_size(const struct adapter *adapter, const struct slot *slot, uint32_t plane)
{
	size_t size = slot->shown[plane].given.length;

	for (uint32_t i = 0; slot->sharing == SHARE_POINTERS && i < adapter->route.part_count;
	     i++) {
		const struct part *part = &adapter->route.parts[i];
		const size_t length = adapter->pool.buffers[slot->index]->length[part->real_plane];

		if (part->shown_plane == plane)
			size = GREATER(size, part->shown_offset + length);
	}
	return size;
}

int pages_allocate(struct adapter *adapter, struct slot *slot)
{
	for (uint32_t i = 0; i < adapter_shown(adapter)->planes; i++) {
		struct slot_plane *shown = &slot->shown[i];
		const size_t place = (size_t)slot->index * VIDEO_MAX_PLANES + i;

		shown->given.m.mem_offset = adapter->first_offset + (uint32_t)(place * page_size());
		shown->token = mappings_new_token();
		if (sole_real_plane(adapter, slot, i) >= 0)
			continue;
		if (store_in_arena(&shown->store, &adapter->pool.arena,
				   needed_size(adapter, slot, i)))
			return -ENOMEM;
		if (!store_address(&shown->store, true))
			return refuse(ENOMEM, "the buffer does not fit in the address space");
	}
	return 0;
}

bool pages_are_mapped(const struct adapter *adapter, const struct slot *slot)
{
	for (uint32_t i = 0; i < adapter_shown(adapter)->planes; i++) {
		struct mapping mapping;
		size_t cursor = 0;

		if (mappings_next(slot->shown[i].token, &cursor, &mapping))
			return true;
	}
	return false;
}

static int map_shared_parts(const struct adapter *adapter, const struct slot *slot, uint32_t plane,
			    const struct map_request *map)
{
	const size_t length = page_ceil(map->length);
	int result = 0;

	for (uint32_t i = 0; !result && i < adapter->route.part_count; i++) {
		const struct part *part = &adapter->route.parts[i];
		const size_t size = shared_size(adapter, slot, i);

		if (part->shown_plane != plane || !size || part->shown_offset >= length)
			continue;

		struct map_request overlay = {
			.address = (uint8_t *)map->address + part->shown_offset,
			.length = LESSER(size, length - part->shown_offset),
			.protection = map->protection,
			.flags = MAP_SHARED | MAP_FIXED,
			.offset = part->real_offset,
		};

		result = store_map(real_store(adapter, slot, part->real_plane), &overlay);
	}
	return result;
}

static int map_plane(const struct adapter *adapter, const struct slot *slot, uint32_t plane,
		     struct map_request *map)
{
	const int sole = sole_real_plane(adapter, slot, plane);
	struct map_request base = *map;

	base.offset = 0;

	int result = store_map(sole >= 0 ? real_store(adapter, slot, (uint32_t)sole)
					 : &slot->shown[plane].store,
			       &base);

	if (result)
		return result;
	if (sole < 0)
		result = map_shared_parts(adapter, slot, plane, &base);
	if (result)
		next_munmap(base.address, base.length);
	else
		map->address = base.address;
	return result;
}

static int check_access(const struct adapter *adapter, const struct map_request *map)
{
	const int access_mode = adapter->transfer.device->access_mode;

	if (access_mode == O_WRONLY || (access_mode == O_RDONLY && (map->flags & MAP_SHARED) &&
					(map->protection & PROT_WRITE)))
		return refuse(EACCES, "the device was not opened for this access");
	if (!(map->flags & MAP_SHARED))
		return refuse(EINVAL, "buffers are mapped with MAP_SHARED");
	if (!(map->protection & (adapter_is_output(adapter) ? PROT_WRITE : PROT_READ)))
		return refuse(EINVAL, "capture needs PROT_READ, and output PROT_WRITE");
	return 0;
}

int pages_map(struct adapter *adapter, struct map_request *map)
{
	const uint64_t offset = (uint64_t)map->offset - adapter->first_offset;
	const uint64_t place = LESSER(offset, pages_offset_range()) / page_size();
	const struct slot *slot = adapter_slot(adapter, (uint32_t)(place / VIDEO_MAX_PLANES));
	const uint32_t plane = place % VIDEO_MAX_PLANES;
	const int result = check_access(adapter, map);

	if (result)
		return result;
	if (adapter->route.program_memory != V4L2_MEMORY_MMAP || !slot || offset % page_size() ||
	    plane >= adapter_shown(adapter)->planes)
		return refuse(EINVAL, "no MMAP buffer has this offset");
	if (map->length > page_ceil(slot->shown[plane].given.length))
		return refuse(EINVAL, "the length exceeds the buffer's");
	map->token = slot->shown[plane].token;
	return map_plane(adapter, slot, plane, map);
}

static void remap_for_program(const struct slot_plane *shown)
{
	struct mapping mapping;

	for (size_t cursor = 0; mappings_next(shown->token, &cursor, &mapping);) {
		struct map_request map = {
			.address = (void *)mapping.start,
			.length = mapping.end - mapping.start,
			.protection = mapping.protection,
			.flags = MAP_SHARED | MAP_FIXED,
			.offset = (int64_t)mapping.skipped,
		};

		store_map(&shown->store, &map);
	}
}

/* Fills a new store with what the program now sees in the plane. */
static int copy_plane(struct adapter *adapter, const struct slot *slot, uint32_t plane,
		      bool as_dmabuf, struct store *store)
{
	const size_t length = slot->shown[plane].given.length;
	struct map_request view = {
		.length = length,
		.protection = PROT_READ | (adapter_is_output(adapter) ? PROT_WRITE : 0),
		.flags = MAP_SHARED,
	};
	int result = as_dmabuf ? store_in_new_dmabuf(store, length, false)
			       : store_in_arena(store, &adapter->pool.arena, length);

	if (!result)
		result = store_address(store, true) ? map_plane(adapter, slot, plane, &view)
						    : -ENOMEM;
	if (result)
		return result;
	store_begin(store);
	memcpy(store->address, view.address, length);
	store_end(store);
	next_munmap(view.address, length);
	return 0;
}

static int migrate(struct adapter *adapter, struct slot *slot, bool as_dmabuf)
{
	const uint32_t planes = adapter_shown(adapter)->planes;
	struct store stores[VIDEO_MAX_PLANES] = { 0 };
	int result = 0;

	if (slot->exported)
		return refuse(EINVAL, "part of the buffer has been exported, so it cannot move");
	if (slot->in_driver && slot->sharing == SHARE_POINTERS)
		return refuse(EBUSY, "the buffer cannot move while the driver has it");
	for (uint32_t i = 0; !result && i < planes; i++)
		result = copy_plane(adapter, slot, i, as_dmabuf, &stores[i]);
	for (uint32_t i = 0; i < planes; i++) {
		if (!result) {
			/* The driver has pinned these pages, and knows them by address. */
			if (slot->sharing == SHARE_POINTERS &&
			    real_store(adapter, slot, i)->kind == STORE_NONE)
				store_replace(real_store(adapter, slot, i), &slot->shown[i].store);
			store_replace(&slot->shown[i].store, &stores[i]);
			remap_for_program(&slot->shown[i]);
		}
		store_release(&stores[i]);
	}
	if (!result)
		slot->sharing = SHARE_NOTHING;
	return result;
}

int pages_unshare(struct adapter *adapter, struct slot *slot)
{
	return migrate(adapter, slot, false);
}

/* A dma-buf is one piece of memory, which pages from two sources are not. */
static bool is_composite(const struct adapter *adapter, const struct slot *slot)
{
	bool any_shared = false;
	bool all_whole = true;

	for (uint32_t i = 0; i < adapter->route.part_count; i++)
		any_shared |= shared_size(adapter, slot, i) > 0;
	for (uint32_t i = 0; i < adapter_shown(adapter)->planes; i++)
		all_whole &= sole_real_plane(adapter, slot, i) >= 0;
	return any_shared && !all_whole;
}

static int export_in_place(struct adapter *adapter, struct slot *slot,
			   const struct v4l2_exportbuffer *export)
{
	if (is_composite(adapter, slot))
		return -ENOTTY;

	const int sole = sole_real_plane(adapter, slot, export->plane);
	struct store *store = sole < 0 ? &slot->shown[export->plane].store
				       : real_store(adapter, slot, (uint32_t)sole);

	if (store->kind != STORE_DRIVER)
		return store_export(store, export->flags);

	struct v4l2_exportbuffer real = *export;

	real.plane = (uint32_t)sole;

	const int result = layer_ioctl(adapter->pool.driver, VIDIOC_EXPBUF, &real);

	return result < 0 ? result : real.fd;
}

int pages_export(struct adapter *adapter, struct v4l2_exportbuffer *export)
{
	struct slot *slot = adapter_slot(adapter, export->index);

	if (adapter->route.program_memory != V4L2_MEMORY_MMAP || !slot ||
	    export->plane >= adapter_shown(adapter)->planes ||
	    (export->flags & ~(uint32_t)(O_CLOEXEC | O_WRONLY | O_RDWR)))
		return refuse(EINVAL,
			      "no MMAP buffer has this index and plane, or a flag is unknown");

	int fd = export_in_place(adapter, slot, export);

	if (fd == -ENOTTY && dmabuf_available()) {
		fd = migrate(adapter, slot, true);
		if (!fd)
			fd = export_in_place(adapter, slot, export);
	}
	if (fd < 0)
		return fd;
	slot->exported = true;
	*export = (struct v4l2_exportbuffer){ .type = export->type,
					      .index = export->index,
					      .plane = export->plane,
					      .flags = export->flags,
					      .fd = fd };
	return 0;
}
