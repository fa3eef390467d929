/*
 * read() and write() over a streaming queue, where the driver lacks them or delivers another layout
 * than the program was shown. Frames go straight between the driver's buffers and the caller's.
 */
#ifndef SHIM_LAYERS_READWRITE_H
#define SHIM_LAYERS_READWRITE_H

#include "core/device.h"
#include "core/offer.h"

struct readwrite_options {
	uint32_t type[DIRECTIONS];    /* 0 where there is no queue */
	unsigned methods[DIRECTIONS]; /* of the layers beneath */
};

/* Returns 0 or -ENOMEM. */
int readwrite_push(struct device *device, const struct readwrite_options *options);

#endif
