/* Real dma-bufs and sync_files, from a DMA heap or the kernel's virtual GPU, vgem. */
#ifndef BEHAVIOUR_DMABUF_H
#define BEHAVIOUR_DMABUF_H

#include "test.h"

/* Skips the case if the machine has no source of them. */
int dmabuf_create(size_t size);

/* Whether the machine has an allocator that the shim promises to use. */
bool dmabuf_allocator_exists(void);

/* Returns an unsignalled sync_file, and a handle to signal it by. Skips the case without vgem. */
int vgem_fence_create(int *handle);
void vgem_fence_signal(int handle);

#endif
