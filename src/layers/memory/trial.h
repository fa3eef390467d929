/* Drivers that need contiguous memory offer USERPTR and then refuse what malloc() gives. */
#ifndef SHIM_LAYERS_MEMORY_TRIAL_H
#define SHIM_LAYERS_MEMORY_TRIAL_H

#include "layers/memory/adapter.h"

/*
 * Whether the driver takes ordinary memory laid out as the route would: 1, 0, or the negative errno
 * of REQBUFS. The queue must have no buffers, and is left with none.
 */
int driver_takes_pointers(struct layer *driver, const struct route *route,
			  const struct layout *real);

/*
 * The same for the very pages or dma-bufs that the library has allocated, none of which is queued.
 * Such a driver takes pages that happen to be contiguous or to go through a bounce buffer, and
 * keeps those that it has taken.
 */
bool driver_takes_buffers(struct adapter *adapter);

#endif
