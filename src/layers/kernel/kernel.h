/* The bottom of every stack: calls the next library, and through it the driver. */
#ifndef SHIM_LAYERS_KERNEL_H
#define SHIM_LAYERS_KERNEL_H

#include "stack/device.h"

/* Returns 0 or -ENOMEM. */
int kernel_push(struct device *device);

#endif
