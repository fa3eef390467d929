/* The state of one open file of a video device: its stack of layers and the lock around it. */
#ifndef SHIM_CORE_DEVICE_H
#define SHIM_CORE_DEVICE_H

#include <pthread.h>
#include <stdatomic.h>

#include "core/descriptors.h"
#include "core/layer.h"
#include "core/lock.h"
#include "core/visit.h"

struct bell;
struct node;
struct pump;

struct device {
	struct layer *top;
	struct own_fd file; /* a duplicate, since the program may close any one of its own */
	struct node *node;  /* shared by all opens of the device in this process */
	uint64_t id;	    /* never reused within a process */
	char name[32];	    /* such as "/dev/video0" */
	int access_mode;    /* O_RDONLY, O_WRONLY or O_RDWR */
	bool inherited;	    /* through fork, so the parent may be using it */
	bool shared;	    /* another process may have the open file too */
	bool closed;

	uint64_t bytes_copied; /* of frames, by the processor, in this library */

	struct lock lock;
	atomic_uint changes; /* a futex */
	unsigned sleepers;
	struct bell *bells;
	struct pump *pumps;

	/* Closes the open file and opens it again behind all of the program's descriptors. */
	int (*renew)(struct device *device);
};

/* Takes a duplicate of `fd`, and starts the stack with no layer. Returns 0 or a negative errno. */
int device_init(struct device *device, int fd, dev_t number);
void device_destroy(struct device *device);

/* Lets go of the driver. A call that is asleep in the stack can still wake up and fail. */
void device_shut_down(struct device *device);
void device_forked(struct device *device);

/* Whether the program's file has O_NONBLOCK at this moment. */
bool device_nonblocking(const struct device *device);

/* Opens the device anew. Returns the descriptor, close-on-exec, or a negative errno. */
int device_reopen(const struct device *device, int flags);

/* Whether the driver itself must be polled for what the layers have left open. */
static inline bool readiness_needs_driver(const struct readiness *readiness)
{
	return readiness->asked || !readiness->emulated;
}

/* What the driver reports now for the events that the layers have left open. */
short device_poll_driver(const struct device *device, const struct readiness *readiness);

/* What poll() would report now, from `layer` downward. */
short device_poll_now(struct layer *layer, short events);

/* Wakes every thread that waits for the state of an emulated queue. */
void device_changed(struct device *device);

/* Sleeps until device_changed(). Returns 0, or -EINTR where a driver's ioctl would. */
int device_sleep(struct device *device);

/* Bracket a call that may sleep. A visit that names no descriptor keeps the lock. */
struct visit *device_step_out(struct device *device);
void device_step_in(struct device *device, struct visit *visit);

#endif
