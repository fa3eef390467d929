/* What a driver keeps for an open file, remembered so that it can be restored on a new one. */
#ifndef SHIM_LAYERS_STREAMING_OVER_READ_HANDLE_H
#define SHIM_LAYERS_STREAMING_OVER_READ_HANDLE_H

#include "stack/layer.h"

struct subscription;

struct handle {
	struct subscription *subscriptions;
	uint32_t priority; /* V4L2_PRIORITY_UNSET unless the program has set one */
};

/* Takes note of a successful SUBSCRIBE_EVENT, UNSUBSCRIBE_EVENT or S_PRIORITY. */
void handle_note(struct handle *handle, uint32_t request, const void *arg);

void handle_restore(const struct handle *handle, struct layer *driver);
void handle_clear(struct handle *handle);

#endif
