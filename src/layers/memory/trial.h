/* Trying a route's memory on the driver, while there is time to choose another. */
#ifndef SHIM_LAYERS_MEMORY_TRIAL_H
#define SHIM_LAYERS_MEMORY_TRIAL_H

#include "layers/memory/adapter.h"

/* As driver_takes_pointers(). A driver with these `methods` is spared any risk if it has MMAP. */
int driver_takes_route(struct layer *driver, const struct route *route, const struct layout *real,
		       unsigned methods);

/* Whether it takes the very pages or dma-bufs that the library has allocated, none yet queued. */
bool driver_takes_buffers(struct adapter *adapter);

#endif
