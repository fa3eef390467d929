/*
 * A descriptor that turns readable when an emulated queue changes, so that a thread can wait for
 * that among other descriptors. Each waiter has its own, since each waits for something else.
 * The device keeps them for reuse, and must be locked.
 */
#ifndef SHIM_CORE_BELL_H
#define SHIM_CORE_BELL_H

#include "core/device.h"

struct bell {
	struct own_fd fd;
	bool borrowed;
	bool for_call; /* by `thread`, for no longer than a call */
	pthread_t thread;
	bool listening; /* device_changed() rings it, once */
	struct bell *next;
};

/* NULL if descriptors or memory have run out. */
struct bell *bell_borrow(struct device *device);
struct bell *bell_borrow_for_call(struct device *device);
void bell_return(struct bell *bell);

void bell_ring(struct bell *bell);
void bell_silence(struct bell *bell);

void bells_ring_listening(struct device *device);
void bells_abandon(struct device *device); /* returns those of this thread's calls */
void bells_free_idle(struct device *device);
void bells_free_all(struct device *device);

#endif
