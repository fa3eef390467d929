/*
 * Gives the program an error where it would wait for ever: an HDMI input whose signal has gone, or
 * has changed, simply stops delivering frames.
 */
#ifndef SHIM_LAYERS_WATCHDOG_H
#define SHIM_LAYERS_WATCHDOG_H

#include "stack/device.h"

/* `type` is that of the driver's capture queue. Returns 0 or -ENOMEM. */
int watchdog_push(struct device *device, uint32_t type);

#endif
