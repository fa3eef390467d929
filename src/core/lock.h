/*
 * A lock that a waiter can give up on. That lets its holder stop and join a thread which is
 * waiting for it, without letting anyone else in.
 */
#ifndef SHIM_CORE_LOCK_H
#define SHIM_CORE_LOCK_H

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>

struct lock {
	pthread_mutex_t mutex;
	pthread_cond_t released;
	bool held;
};

void lock_init(struct lock *lock);
void lock_destroy(struct lock *lock);
void lock_take(struct lock *lock);
void lock_release(struct lock *lock);

/* False, without the lock, once `*give_up` is set and lock_nudge() has been called. */
bool lock_take_unless(struct lock *lock, const atomic_bool *give_up);
void lock_nudge(struct lock *lock);

#endif
