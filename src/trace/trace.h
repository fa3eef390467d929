/*
 * The tracer. It is in the stack twice, to see the program's calls and the driver's, and is told
 * of what does not pass through the stack. All of it runs during a critical section or on a worker,
 * and only where settings_observe() holds.
 */
#ifndef SHIM_TRACE_TRACE_H
#define SHIM_TRACE_TRACE_H

#include "stack/device.h"
#include "stack/mappings.h"

/* Each returns 0 or -ENOMEM. Arguments on both sides may be the program's unchecked pointers. */
int trace_push_driver_side(struct device *device);
int trace_push_program_side(struct device *device);

/* The process starts, so descriptor 2 is still its stderr. */
void trace_starting(void);

/* When a call begins, for its duration. 0 where nothing observes. */
int64_t trace_clock(void);

/* These three run with the device locked. `path` is NULL if the open itself was not seen. */
void trace_opened(struct device *device, int fd, const char *path, int flags, int64_t began);
void trace_planned(struct device *device, const char *plan);
void trace_closed(struct device *device, int fd, int64_t began);

/* Of a path that looks like a video device's. */
void trace_open_failed(const char *path, int flags, int error, int64_t began);

struct traced_wait {
	const char *call; /* "poll", "select", "epoll_wait" and so on */
	int fd;
	short events;
	short revents;
	int timeout_ms; /* -1 for none */
	int result;	/* the call's, or a negative errno */
	int64_t began;
};

/* With the device locked. */
void trace_waited(struct device *device, const struct traced_wait *wait);

/* A read() or write() that a layer made on an open file of its own. The device may be unlocked. */
void trace_transferred(const struct device *device, bool output, size_t size, ssize_t result,
		       int64_t began);

/* The device may be gone. */
void trace_unmapped(const struct mapping *mapping, const void *address, size_t length,
		    int64_t began);

/* The process exits with the device, which is locked, still open. */
void trace_exiting(struct device *device);

#endif
