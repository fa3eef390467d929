/*
 * A USERPTR queue over a driver that has only read() or write(). The memory layer above makes MMAP
 * and DMABUF of it, so frames still go straight to the program's buffers.
 */
#ifndef SHIM_LAYERS_STREAMING_OVER_READ_STREAMING_OVER_READ_H
#define SHIM_LAYERS_STREAMING_OVER_READ_STREAMING_OVER_READ_H

#include "stack/device.h"

/* Returns 0 or -ENOMEM. */
int streaming_over_read_push(struct device *device, uint32_t capture_type);

#endif
