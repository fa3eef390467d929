#include "frames/store.h"

#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>

#include "os/dmabuf.h"
#include "os/memfd.h"
#include "os/next.h"

void arena_close(struct arena *arena)
{
	own_close(&arena->file);
	arena->size = 0;
}

void store_in_driver(struct store *store, struct layer *driver, uint32_t offset, size_t size)
{
	store->kind = STORE_DRIVER;
	store->driver = driver;
	store->offset = offset;
	store->size = size;
}

int store_in_arena(struct store *store, struct arena *arena, size_t size)
{
	const int64_t end = arena->size + (int64_t)page_ceil(size);

	if (!own_is_open(&arena->file) && own_take(&arena->file, memfd_open()))
		return refuse(ENOMEM, "no descriptor is left for buffer memory");
	if (memfd_grow(own_number(&arena->file), end))
		return -ENOMEM;
	store->kind = STORE_ARENA;
	store->arena = arena;
	store->offset = arena->size;
	store->size = size;
	arena->size = end;
	return 0;
}

int store_in_new_dmabuf(struct store *store, size_t size, bool heap_only)
{
	if (own_take(&store->dmabuf, dmabuf_allocate(page_ceil(size), heap_only)))
		return refuse(ENOMEM, "neither a DMA heap nor /dev/udmabuf supplied a buffer");
	store->kind = STORE_DMABUF;
	store->size = size;
	return 0;
}

/* A driver maps a buffer only from its start, so map too much and move the wanted part. */
static int map_inside_driver(const struct store *store, struct map_request *map)
{
	const size_t skipped = (size_t)map->offset;
	struct map_request whole = {
		.length = skipped + map->length,
		.protection = map->protection,
		.flags = MAP_SHARED,
		.offset = store->offset,
		.any_access = true,
	};
	int result = layer_mmap(store->driver, &whole);

	if (result)
		return result;

	uint8_t *part = (uint8_t *)whole.address + skipped;

	if (!(map->flags & MAP_FIXED))
		map->address = part;
	else if (next_mremap(part, map->length, map->length, MREMAP_MAYMOVE | MREMAP_FIXED,
			     map->address) == MAP_FAILED)
		result = -errno;
	next_munmap(whole.address, result ? whole.length : skipped);
	return result;
}

int store_map(const struct store *store, struct map_request *map)
{
	struct map_request lower = *map;
	int result;

	if (store->kind == STORE_DRIVER && map->offset)
		return map_inside_driver(store, map);
	lower.offset += store->offset;
	lower.any_access = true;
	if (store->kind == STORE_DRIVER)
		result = layer_mmap(store->driver, &lower);
	else
		result = map_file(own_number(store->kind == STORE_ARENA ? &store->arena->file
									: &store->dmabuf),
				  &lower);
	map->address = lower.address;
	return result;
}

static bool map_own(struct store *store, bool write)
{
	struct map_request map = {
		.length = store->size,
		.protection = PROT_READ | (write ? PROT_WRITE : 0),
		.flags = MAP_SHARED,
	};

	if (store_map(store, &map))
		return false;
	store->address = map.address;
	store->writable = write;
	return true;
}

uint8_t *store_address(struct store *store, bool write)
{
	if (!store->address && store->kind != STORE_NONE && !map_own(store, true))
		map_own(store, false);
	return store->writable || !write ? store->address : NULL;
}

void store_unmap(struct store *store)
{
	if (store->address)
		next_munmap(store->address, store->size);
	store->address = NULL;
}

int store_import(struct store *store, int fd, uintptr_t avoid)
{
	if (store->kind == STORE_DMABUF && dmabuf_same(own_number(&store->dmabuf), fd))
		return 0;
	store_release(store);

	const int64_t size = dmabuf_size(fd);

	if (size < 0 || size > INT32_MAX)
		return refuse(EINVAL, "the descriptor is not a dma-buf of a usable size");
	if (own_duplicate(&store->dmabuf, fd))
		return refuse(ENOMEM, "no descriptor is left to hold the dma-buf");
	store->kind = STORE_DMABUF;
	store->size = (size_t)size;
	if (avoid && (uintptr_t)store_address(store, false) == avoid) {
		store->address = NULL;
		store_address(store, false);
		next_munmap((void *)avoid, store->size);
	}
	return 0;
}

void store_release(struct store *store)
{
	store_end(store);
	store_unmap(store);
	own_close(&store->dmabuf);
	*store = (struct store){ .kind = STORE_NONE };
}

void store_replace(struct store *store, struct store *replacement)
{
	store_release(store);
	memcpy(store, replacement, sizeof(*store));
	own_moved(&store->dmabuf);
	*replacement = (struct store){ .kind = STORE_NONE };
}

void store_begin(struct store *store)
{
	if (store->in_use || !own_is_open(&store->dmabuf))
		return;
	dmabuf_begin(own_number(&store->dmabuf), true);
	store->in_use = true;
}

void store_end(struct store *store)
{
	if (store->in_use)
		dmabuf_end(own_number(&store->dmabuf), true);
	store->in_use = false;
}

int store_export(struct store *store, uint32_t flags)
{
	if (store->kind == STORE_ARENA && !own_is_open(&store->dmabuf))
		own_take(&store->dmabuf, dmabuf_from_memfd(own_number(&store->arena->file),
							   store->offset, page_ceil(store->size)));
	if (!own_is_open(&store->dmabuf))
		return -ENOTTY;
	return or_errno(next_fcntl(own_number(&store->dmabuf),
				   flags & O_CLOEXEC ? F_DUPFD_CLOEXEC : F_DUPFD, 0));
}
