/*
 * The tracer. It is in the stack twice, to see the program's calls and the driver's, and is told
 * of what does not pass through the stack. Other folders include only this file. Each function runs
 * in a critical section, and does nothing unless the settings ask for it.
 */
#ifndef SHIM_TRACE_TRACE_H
#define SHIM_TRACE_TRACE_H

#include "os/clock.h"
#include "stack/device.h"
#include "stack/mappings.h"

/* Turns it on as the process starts, while descriptor 2 is still its stderr. */
void trace_starting(void);

extern atomic_bool trace_is_on __attribute__((visibility("hidden")));

/* Whether there is a trace, statistics or a dump. False until the process has started. */
static inline bool trace_enabled(void)
{
	return RARELY(atomic_load(&trace_is_on));
}

/* When a call begins, for its duration. 0 unless enabled. */
static inline int64_t trace_clock(void)
{
	return trace_enabled() ? monotonic_now() : 0;
}

/* Each returns 0 or -ENOMEM. Arguments on both sides may be the program's unchecked pointers. */
int trace_push_driver_side(struct device *device);
int trace_push_program_side(struct device *device);

struct opening {
	const char *path;
	int flags;
	int64_t began;
};

/* With the device locked. `opening` is NULL if the open itself was not seen. */
void trace_opened(struct device *device, int fd, const struct opening *opening, const char *plan);
void trace_open_failed(const struct opening *opening, int error);

/*
 * The library has changed something on a device's behalf. The text is not escaped, so that a
 * command can be pasted: it must hold nothing from outside.
 */
__attribute__((format(printf, 2, 3))) void trace_setup(const struct device *device,
						       const char *format, ...);

/* With the device unlocked. */
void trace_closed(struct device *device, int fd);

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
void trace_unmapped(const struct mapping *mapping, const void *address, size_t length);

/* The process exits with the device, which is locked, still open. */
void trace_exiting(struct device *device);

#endif
