/*
 * A device in an epoll set. The set gets a proxy in its place: an epoll of the library's own, which
 * holds a wakeup and the driver's file. The proxy's events carry a mark, and epoll_wait() replaces
 * each with what the device has to report.
 */
#ifndef SHIM_WAIT_EPOLL_H
#define SHIM_WAIT_EPOLL_H

#include <sys/epoll.h>

#include "files/files.h"
#include "wait/deadline.h"

/* epoll_ctl() on a device, in the manner of calls.h. */
bool watch_control(int epoll, int operation, int fd, const struct epoll_event *event, long *result);

/* The device is locked for these four. */
void watches_drop_all(struct open_file *file);

/* After a call: takes back a ring that brought no events, which a poll on the set would see. */
void watches_settle(struct open_file *file);

/* Bracket a change of the library's descriptors, by which epoll knows its entries. */
void watches_withdraw(struct open_file *file);
void watches_restore(struct open_file *file);

struct epoll_wait {
	int epoll;
	struct epoll_event *events;
	int room;
	const sigset_t *mask;
	int64_t timeout;
	int64_t start;
};

extern atomic_bool watches_made __attribute__((visibility("hidden")));

/* Bracket the next library's call. The second takes its result, and reports as it does. */
static inline void begin_epoll_wait(struct epoll_wait *wait, int64_t timeout)
{
	wait->timeout = timeout;
	wait->start = atomic_load(&watches_made) ? monotonic_now() : 0;
}

int translate_epoll_events(struct epoll_wait *wait, int count);

static inline int end_epoll_wait(struct epoll_wait *wait, int result)
{
	return atomic_load(&watches_made) ? translate_epoll_events(wait, result) : result;
}

#endif
