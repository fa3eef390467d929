/*
 * The calls in progress on an open file, which keep it in being as system calls do.
 *
 * A call may never return: its thread can be cancelled, or jump out of a signal handler. So a hold
 * is recorded with the file and not on the stack, and a thread's holds end when the thread does.
 * The caller has the lock on counts for all of these.
 */
#ifndef SHIM_FILES_REFS_H
#define SHIM_FILES_REFS_H

#include <pthread.h>

#include "os/util.h"

struct ref {
	bool in_use; /* they are kept for reuse */
	pthread_t thread;
	struct ref *next;
};

/* For this thread. False if out of memory. */
bool refs_add(struct ref **holds);
void refs_remove_one(struct ref *holds);
void refs_remove_others(struct ref *holds);

bool held_by_me(const struct ref *holds);
bool held_by_others(const struct ref *holds);

void refs_free(struct ref **holds);

#endif
