/* A thread that moves buffers while the program is elsewhere. It runs only while streaming. */
#ifndef SHIM_STACK_WORKER_H
#define SHIM_STACK_WORKER_H

#include <poll.h>

#include "stack/wakeup.h"

struct worker {
	struct device *device;
	/* Called again and again with the device locked. False if it could not lock it again. */
	bool (*step)(struct worker *worker);
	struct wakeup *wakeup;
	pthread_t thread;
	atomic_uint started; /* a futex */
	bool stopping;
	atomic_bool cancellable;
	bool running;
	bool paused;
	struct worker *next;
};

/* The device is locked for each of these, and stays so. */
void worker_init(struct worker *worker, struct device *device, bool (*step)(struct worker *worker));
int worker_start(struct worker *worker);
void worker_stop(struct worker *worker);

/* Stop all of a device's workers, and restart those, so that descriptors can change numbers. */
void workers_stop(struct device *device);
void workers_resume(struct device *device);

/* The threads stayed with the parent. */
void workers_forked(struct device *device);

/* The rest is for a step. After a false result the device is not locked, and the step must end. */
void worker_unlock(struct worker *worker);
bool worker_lock(struct worker *worker);

/* Brackets a read() or write() that may never return. The device is unlocked. */
void worker_allow_cancel(struct worker *worker, bool allowed);

/*
 * poll() with the device unlocked. The array has room for one more entry. With `on_change`,
 * device_changed() ends the wait too.
 */
bool worker_wait(struct worker *worker, struct pollfd *fds, nfds_t count, int timeout_ms,
		 bool on_change);

#endif
