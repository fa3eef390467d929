#ifndef SHIM_PRELOAD_RENEW_H
#define SHIM_PRELOAD_RENEW_H

#include "core/device.h"

/*
 * Closes the program's open file and opens the device again behind the same descriptors. It is the
 * only way to stop a read() driver that allows one open. Returns 0 or a negative errno.
 */
int renew_open_file(struct device *device);

#endif
