/*
 * A descriptor that turns readable when an emulated queue changes, so that a thread can wait for
 * that among other descriptors. Each waiter has its own, since each waits for something else.
 * The device keeps them for reuse, and must be locked.
 */
#ifndef SHIM_STACK_WAKEUP_H
#define SHIM_STACK_WAKEUP_H

#include "stack/device.h"

struct wakeup {
	struct own_fd fd;
	bool in_use;
	bool for_call; /* by `thread`, for no longer than a call */
	pthread_t thread;
	bool listening; /* device_changed() signals it, once */
	struct wakeup *next;
};

/* NULL if descriptors or memory have run out. */
struct wakeup *wakeup_get(struct device *device);
struct wakeup *wakeup_get_for_call(struct device *device);
void wakeup_put(struct wakeup *wakeup);

void wakeup_signal(struct wakeup *wakeup);
void wakeup_clear(struct wakeup *wakeup);

void wakeups_abandon(struct device *device); /* puts those of this thread's calls */
void wakeups_free_idle(struct device *device);
void wakeups_free_all(struct device *device);

#endif
