/* A thread that moves buffers while the program is elsewhere. It runs only while streaming. */
#ifndef SHIM_CORE_PUMP_H
#define SHIM_CORE_PUMP_H

#include <poll.h>

#include "core/bell.h"

struct pump {
	struct device *device;
	/* Called again and again with the device locked. False if it could not lock it again. */
	bool (*turn)(struct pump *pump);
	struct bell *bell;
	pthread_t thread;
	atomic_uint started; /* a futex */
	atomic_bool stopping;
	atomic_bool cancellable;
	bool running;
	bool paused;
	struct pump *next;
};

/* The device is locked for each of these, and stays so. */
void pump_init(struct pump *pump, struct device *device, bool (*turn)(struct pump *pump));
int pump_start(struct pump *pump);
void pump_stop(struct pump *pump);

/* Stop and restart all of a device's pumps, so that their descriptors can change numbers. */
void pumps_pause(struct device *device);
void pumps_resume(struct device *device);
void pumps_stop(struct device *device);

/* The threads stayed with the parent. */
void pumps_forked(struct device *device);

/* The rest is for a turn. After a false result the device is not locked, and the turn must end. */
void pump_unlock(struct pump *pump);
bool pump_lock(struct pump *pump);

/* Brackets a read() or write() that may never return. The device is unlocked. */
void pump_allow_cancel(struct pump *pump, bool allowed);

/*
 * poll() with the device unlocked. The array has room for one more entry. With `on_change`,
 * device_changed() ends the wait too.
 */
bool pump_wait(struct pump *pump, struct pollfd *fds, nfds_t count, int timeout_ms, bool on_change);

#endif
