/*
 * read() and write() over a streaming queue, where the driver lacks them or delivers another layout
 * than the program was shown. Frames go straight between the driver's buffers and the caller's.
 */
#ifndef SHIM_LAYERS_READ_OVER_STREAMING_READ_OVER_STREAMING_H
#define SHIM_LAYERS_READ_OVER_STREAMING_READ_OVER_STREAMING_H

#include "stack/device.h"
#include "v4l2/offer.h"

struct readwrite_options {
	uint32_t type[DIRECTIONS];    /* 0 where there is no queue */
	unsigned methods[DIRECTIONS]; /* of the layers beneath */
};

/* Returns 0 or -ENOMEM. */
int read_over_streaming_push(struct device *device, const struct readwrite_options *options);

#endif
