/* epoll on sets with devices: replaces each proxy's event with what the device has to report. */
#ifndef SHIM_WAIT_EPOLL_H
#define SHIM_WAIT_EPOLL_H

#include <sys/epoll.h>

#include "files/files.h"
#include "wait/deadline.h"

/* epoll_ctl() in the manner of files/calls.h. */
bool call_epoll_ctl(int epoll, int operation, int fd, const struct epoll_event *event,
		    long *result);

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
