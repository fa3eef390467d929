/* The memory behind one plane of one buffer, wherever it comes from. */
#ifndef SHIM_FRAMES_STORE_H
#define SHIM_FRAMES_STORE_H

#include "os/descriptors.h"
#include "stack/layer.h"

/* One file for all of a queue's own memory, so that buffers cost no descriptors. */
struct arena {
	struct own_fd file;
	int64_t size;
};

void arena_close(struct arena *arena);

enum store_kind {
	STORE_NONE,
	STORE_DRIVER, /* an MMAP buffer of the layers beneath */
	STORE_ARENA,
	STORE_DMABUF,
};

/* All zero is no memory. It must stay at one address. */
struct store {
	enum store_kind kind;
	struct own_fd dmabuf; /* STORE_DMABUF, or STORE_ARENA once exported */
	size_t size;
	int64_t offset;	      /* within the arena or the driver */
	struct layer *driver; /* STORE_DRIVER */
	struct arena *arena;  /* STORE_ARENA */
	uint8_t *address;     /* the library's own mapping, made on first use */
	bool writable;	      /* that mapping is */
	bool in_use;	      /* between store_begin() and store_end() */
};

/* Each fills an empty store, and returns 0 or a negative errno. */
void store_in_driver(struct store *store, struct layer *driver, uint32_t offset, size_t size);
int store_in_arena(struct store *store, struct arena *arena, size_t size);
int store_in_new_dmabuf(struct store *store, size_t size, bool heap_only);

/*
 * Makes the store the program's dma-buf, unless it is that already. The mapping is never at
 * `avoid`, because videobuf2 takes a pointer that it has seen before for the same pages.
 */
int store_import(struct store *store, int fd, uintptr_t avoid);

void store_release(struct store *store);

/* Releases `store`, moves `replacement` into it, and leaves that empty. */
void store_replace(struct store *store, struct store *replacement);

/* NULL if it cannot be mapped, or not for writing. */
uint8_t *store_address(struct store *store, bool write);
void store_unmap(struct store *store);

/* Maps from `map->offset` bytes into the store. */
int store_map(const struct store *store, struct map_request *map);

/* Bracket the processor's access. Calling either twice does no harm. */
void store_begin(struct store *store);
void store_end(struct store *store);

/* A new descriptor for a store that is, or can become, a dma-buf. `flags` as for EXPBUF. */
int store_export(struct store *store, uint32_t flags);

#endif
