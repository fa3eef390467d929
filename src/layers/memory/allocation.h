/* The memory layer's queues, and the ioctls that make and free their buffers. */
#ifndef SHIM_LAYERS_MEMORY_ALLOCATION_H
#define SHIM_LAYERS_MEMORY_ALLOCATION_H

#include "layers/memory/adapter.h"
#include "layers/memory/memory.h"

struct memory_queue {
	bool adapted; /* otherwise the program has the driver's own buffers, or none */
	struct adapter adapter;
};

struct memory_layer {
	struct layer layer;
	struct memory_options options;
	struct memory_queue queue[DIRECTIONS];
};

/* NULL unless a queue of this type is being adapted. */
struct adapter *adapter_for(struct memory_layer *memory, uint32_t type);

int request_buffers(struct layer *layer, uint32_t request, void *arg);
int create_buffers(struct layer *layer, uint32_t request, void *arg);
int remove_buffers(struct layer *layer, uint32_t request, void *arg);

/* The driver has freed the queue's buffers. */
void forget_buffers(struct layer *layer, enum direction direction);

#endif
