/* The state of one open file of a video device: its stack of layers and the lock around it. */
#ifndef SHIM_STACK_DEVICE_H
#define SHIM_STACK_DEVICE_H

#include <pthread.h>
#include <stdatomic.h>

#include "os/critical.h"
#include "os/descriptors.h"
#include "os/lock.h"
#include "stack/bypass.h"
#include "v4l2/offer.h"

struct wakeup;
struct node;
struct worker;
struct quirks;
struct watch;

/* A thread that is blocked in DQBUF on an emulated queue. */
struct sleeper {
	const void *queue; /* NULL if there is none */
	pthread_t thread;
	atomic_uint wakings; /* a futex */
};

/* Between the demosaic of linear data, and whatever steers the sensor. */
struct metering {
	bool hold_white_balance;
	bool measured; /* a frame, since this was last cleared */
	double level;  /* its mean, from 0 to 1 */
};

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

	const struct quirks *quirks;  /* of the code that made the first ioctl; NULL until then */
	bool has_buffers[DIRECTIONS]; /* the program has, for streaming */
	bool has_had_buffers;
	bool joins_planes;     /* it speaks the single-planar API to a multi-planar driver */
	uint64_t bytes_copied; /* of frames, by the processor, in this library */
	struct metering metering;
	enum caching caching;
	pthread_mutex_t converting; /* taken under `lock`, but held without it */

	struct bypass *bypass;		    /* NULL once closed, or if memory was short */
	const struct v4l2_buffer *dequeued; /* past the layers, which have yet to see it */

	struct lock lock;
	bool poll_postponed; /* until the format ioctl in progress ends */
	struct sleeper sleeper[DIRECTIONS];
	struct wakeup *wakeups;
	struct worker *workers;
	struct watch *watches;

	/* Closes the open file, and opens it again behind all of the program's descriptors. */
	int (*renew)(struct device *device);
};

/* Takes a duplicate of `fd`, and starts the stack with no layer. Returns 0 or a negative errno. */
int device_init(struct device *device, int fd, dev_t number);
void device_destroy(struct device *device);

/* Lets go of the driver. A call that is asleep in the stack can still wake up and fail. */
void device_shut_down(struct device *device);
void device_forked(struct device *device);

/* Tells the layers that the open file is a new one. */
void device_renewed(struct device *device);

/* Whether the program's file has O_NONBLOCK at this moment. */
bool device_nonblocking(const struct device *device);

/* Opens the device anew. Returns the descriptor, close-on-exec, or a negative errno. */
int device_reopen(const struct device *device, int flags);

/* What the driver reports now for the events that the layers have left open. */
short device_poll_driver(struct device *device, const struct readiness *readiness);

/* What poll() would report now, from `layer` downward. */
short device_poll_now(struct layer *layer, short events);

/* Has every poll and every worker that listens look at the emulated queues again. */
void device_changed(struct device *device);

/*
 * The same, and wakes a DQBUF on this queue. Only for a change that ends its wait: a signal that
 * came during a needless waking would not interrupt it.
 */
void device_wake(struct device *device, const void *queue);

/* For a DQBUF that found nothing. Returns 0 to look again, or a driver's negative errno. */
int device_sleep(struct device *device, enum direction direction, const void *queue);

/* This thread ends, perhaps in the middle of a wait. */
void device_abandon(struct device *device);

/* The lock that a request needs. */
enum lock_scope device_scope_of(const struct device *device, uint32_t request);

struct sleep {
	struct critical_section *section; /* NULL on a worker or in a wait, which keep the queue */
	struct lock_pause lock;
};

/* Bracket long work, during which the program's thread gives up the lock. */
struct sleep device_begin_work(struct device *device);
void device_end_work(struct device *device, struct sleep sleep);

/* The same for a call that may sleep, during which it takes signals too. */
struct sleep device_begin_sleep(struct device *device);
void device_end_sleep(struct device *device, struct sleep sleep);

/* poll() for a layer that waits on its own account. Returns its result, or a negative errno. */
int device_nap(struct device *device, struct pollfd *fds, nfds_t count, int timeout_ms);

#endif
