/*
 * Gives the program the format of the signal that an HDMI input receives. It sits above the layers
 * that ask for the format on their own account, since listing formats must change nothing.
 */
#ifndef SHIM_LAYERS_TIMINGS_H
#define SHIM_LAYERS_TIMINGS_H

#include "stack/device.h"

/* `caps` are the driver's. Returns 0 or -ENOMEM. */
int timings_push(struct device *device, uint32_t caps);

#endif
