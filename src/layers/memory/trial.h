/* Drivers that need contiguous memory offer USERPTR and then refuse what malloc() gives. */
#ifndef SHIM_LAYERS_MEMORY_TRIAL_H
#define SHIM_LAYERS_MEMORY_TRIAL_H

#include "layers/memory/route.h"

/*
 * Whether the driver takes ordinary memory laid out as the route would: 1, 0, or the negative errno
 * of REQBUFS. The queue must have no buffers, and is left with none.
 */
int driver_takes_pointers(struct layer *driver, const struct route *route,
			  const struct layout *real);

#endif
