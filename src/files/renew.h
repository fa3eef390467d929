#ifndef SHIM_FILES_RENEW_H
#define SHIM_FILES_RENEW_H

#include "files/files.h"

/*
 * Closes the program's open file and opens the device again behind the same descriptors. It is the
 * only way to stop a read() driver that allows one open. Returns 0 or a negative errno.
 */
int renew_open_file(struct device *device);

/*
 * If another process turns out to have the old file, the descriptors hold a placeholder and the
 * file is `reopening`, until one of these succeeds. The device is locked. 0 or a negative errno.
 */
int finish_renewal(struct open_file *file);

#endif
