/*
 * Translates between the single- and the multi-planar structures, for formats with one memory
 * plane. It works in either direction, keeps no state, and touches no frame.
 */
#ifndef SHIM_LAYERS_PLANES_H
#define SHIM_LAYERS_PLANES_H

#include "core/device.h"

/* `multi` is the API to speak upward; the layers beneath speak the other. Returns 0 or -ENOMEM. */
int planes_push(struct device *device, bool multi);

#endif
