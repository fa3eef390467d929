/*
 * Gives a raw sensor automatic exposure and gain, from the light that the demosaic measures, and
 * the standard controls that turn those and the white balance off.
 */
#ifndef SHIM_LAYERS_EXPOSURE_H
#define SHIM_LAYERS_EXPOSURE_H

#include "stack/device.h"

/* With `hands_off`, exposure and gain stay until the program says otherwise. 0 or -ENOMEM. */
int exposure_push(struct device *device, bool hands_off);

#endif
