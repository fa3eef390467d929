/*
 * Explicit synchronisation. Buffers wait here for their in-fences, and a thread dequeues each from
 * the layers beneath as soon as it is done, so that its out-fence signals without the program.
 */
#ifndef SHIM_LAYERS_FENCES_H
#define SHIM_LAYERS_FENCES_H

#include "stack/device.h"

/* Returns 0 or -ENOMEM. */
int fences_push(struct device *device, bool memory_to_memory);

#endif
