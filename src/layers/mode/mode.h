/* Shows the format, size or rate that the user has named as the only one that the camera has. */
#ifndef SHIM_LAYERS_MODE_MODE_H
#define SHIM_LAYERS_MODE_MODE_H

#include "settings/settings.h"
#include "stack/device.h"

/* `type` is the capture queue's. Returns 0 or -ENOMEM. */
int mode_push(struct device *device, uint32_t type, const struct fixed_mode *mode);

#endif
