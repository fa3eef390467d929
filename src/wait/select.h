/* select() in terms of the library's poll(). */
#ifndef SHIM_WAIT_SELECT_H
#define SHIM_WAIT_SELECT_H

#include "wait/poll.h"

enum {
	SELECT_SETS = 3
};

/* Not fd_set, since a program may make its sets larger than that. */
struct selection {
	int count;
	unsigned long *set[SELECT_SETS]; /* read, write and exception; each may be NULL */
};

bool selects_device(const struct selection *selection);

/* Returns what select() does, or a negative errno. */
int wait_for_selection(const struct selection *given, struct wait *wait);

#endif
