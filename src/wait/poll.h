/* One wait, like ppoll(), on descriptors among which are devices whose layers have a say. */
#ifndef SHIM_WAIT_POLL_H
#define SHIM_WAIT_POLL_H

#include "files/calls.h"
#include "wait/deadline.h"

struct wait {
	const char *call; /* its name, for the trace */
	int64_t timeout;  /* what is left of it, afterwards */
	const sigset_t *mask;
	bool select_rules; /* a hang-up or an error counts only for the events that it implies */
};

static inline bool any_device_answers_waits(void)
{
	return atomic_load(&files_answering_waits);
}

bool lists_device(const struct pollfd *fds, nfds_t count);

static inline bool polls_device(const struct pollfd *fds, nfds_t count)
{
	return RARELY(any_device_answers_waits()) && lists_device(fds, count);
}

/* On an array of the library's. Returns how many have events, or a negative errno. Keeps errno. */
int wait_for(struct pollfd *fds, nfds_t count, struct wait *wait);

/* The same on the program's array. */
int wait_for_program(struct pollfd *fds, nfds_t count, struct wait *wait);

#endif
