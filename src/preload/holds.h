/*
 * The calls in progress on an open file, which keep it in being as system calls do.
 *
 * A call may never return: its thread can be cancelled, or jump out of a signal handler. So a hold
 * is recorded with the file and not on the stack, and a thread's holds end when the thread does.
 * The caller has the lock on counts for all of these.
 */
#ifndef SHIM_PRELOAD_HOLDS_H
#define SHIM_PRELOAD_HOLDS_H

#include <pthread.h>

#include "core/util.h"

struct hold {
	bool in_use; /* they are kept for reuse */
	pthread_t thread;
	struct hold *next;
};

/* For this thread. False if out of memory. */
bool holds_add(struct hold **holds);
void holds_remove_one(struct hold *holds);
void holds_remove_others(struct hold *holds);

bool held_by_me(const struct hold *holds);
bool held_by_others(const struct hold *holds);

void holds_free(struct hold **holds);

#endif
