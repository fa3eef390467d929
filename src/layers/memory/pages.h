/*
 * The memory of a program that uses MMAP. Each plane is the library's own memory, with the driver's
 * pages laid over it wherever the route shares them.
 */
#ifndef SHIM_LAYERS_MEMORY_PAGES_H
#define SHIM_LAYERS_MEMORY_PAGES_H

#include "layers/memory/slot.h"

/* How many bytes of mmap offsets one adapter uses. */
size_t pages_offset_range(void);

int pages_allocate(struct adapter *adapter, struct slot *slot);
bool pages_are_mapped(const struct adapter *adapter, const struct slot *slot);

/* The program's mmap(). */
int pages_map(struct adapter *adapter, struct map_request *map);

/* Moves a buffer out of the driver's pages, under the program's mappings, to be copied instead. */
int pages_unshare(struct adapter *adapter, struct slot *slot);

/* EXPBUF. */
int pages_export(struct adapter *adapter, struct v4l2_exportbuffer *export);

#endif
