/* Answers as a simple camera would where a driver lacks an ioctl: one input, one size, one rate. */
#ifndef SHIM_LAYERS_DEFAULTS_H
#define SHIM_LAYERS_DEFAULTS_H

#include "stack/device.h"
#include "v4l2/offer.h"

/* Returns 0 or -ENOMEM. */
int defaults_push(struct device *device, const struct offer *offer);

#endif
