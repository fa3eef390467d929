/*
 * Serves MMAP, USERPTR and DMABUF from whichever of them the driver has, in whichever layout.
 *
 * Each of the program's buffers is one of the driver's, with the same index. The driver therefore
 * keeps the states, does the waiting and reports the faults, and this layer changes only where the
 * memory is. Where it has nothing to change, it forwards.
 */
#ifndef SHIM_LAYERS_MEMORY_H
#define SHIM_LAYERS_MEMORY_H

#include "stack/device.h"

struct memory_options {
	unsigned methods[DIRECTIONS]; /* the streaming methods beneath */
	bool unconfirmed;	      /* the driver may refuse any of them */
	bool splits_planes;	      /* a single-planar driver is shown as multi-planar */
	bool driver_multi_planar;
};

/* Returns 0 or -ENOMEM. */
int memory_push(struct device *device, const struct memory_options *options);

#endif
