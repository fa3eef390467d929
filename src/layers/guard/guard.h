/*
 * Copies arguments in and out, as the kernel does, so that the layers beneath see only the
 * library's own memory, in one layout, and a failed call leaves the program's structure alone.
 */
#ifndef SHIM_LAYERS_GUARD_H
#define SHIM_LAYERS_GUARD_H

#include "stack/device.h"

/* Returns 0 or -ENOMEM. */
int guard_push(struct device *device);

#endif
