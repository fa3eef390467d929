/*
 * Translates between the single- and the multi-planar structures, for formats with one memory
 * plane. It works in either direction, and touches no frame.
 */
#ifndef SHIM_LAYERS_PLANES_H
#define SHIM_LAYERS_PLANES_H

#include "stack/device.h"

/*
 * `multi` is the API to add; the layers beneath speak the other, which the program may use too with
 * `keeps_lower_api`. Returns 0 or -ENOMEM.
 */
int planes_push(struct device *device, bool multi, bool keeps_lower_api);

#endif
