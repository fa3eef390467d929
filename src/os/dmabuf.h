/* dma-bufs: checking the program's, and getting new ones from the kernel. */
#ifndef SHIM_OS_DMABUF_H
#define SHIM_OS_DMABUF_H

#include "os/util.h"

/* The size of the dma-buf, or -EINVAL if the descriptor is something else. */
int64_t dmabuf_size(int fd);

/* Whether both descriptors lead to one dma-buf. */
bool dmabuf_same(int own, int other);

/* Brackets the processor's access, so that caches are kept right. */
void dmabuf_begin(int fd, bool write);
void dmabuf_end(int fd, bool write);

/* Whether /dev/udmabuf or a DMA heap can be opened. */
bool dmabuf_available(void);

/* Only a heap syncs a driver's mapping too, so that a frame comes back from a bounce buffer. */
bool dmabuf_heap_available(void);

/* Each returns a close-on-exec descriptor or a negative errno. Sizes are whole pages. */
int dmabuf_from_memfd(int memfd, int64_t offset, size_t size);
int dmabuf_allocate(size_t size, bool heap_only);

#endif
