/*
 * The lock of an open file. It is a mutex that no ioctl on the file is made under, and two flags
 * that keep conflicting calls out meanwhile, as a driver's queue and ioctl locks do. So a slow call
 * holds up only what the kernel would.
 */
#ifndef SHIM_OS_LOCK_H
#define SHIM_OS_LOCK_H

#include <pthread.h>
#include <stdbool.h>

enum lock_scope {
	LOCK_STATE,   /* waits for no call to the driver, and must leave queue and format alone */
	LOCK_BUFFERS, /* poll, QBUF and the like: goes on while the driver works on a format */
	LOCK_FORMAT,  /* waits for all others, but lets LOCK_BUFFERS in during its driver calls */
	LOCK_ALL,
};

struct lock {
	pthread_mutex_t mutex;
	pthread_cond_t released;
	enum lock_scope scope; /* of the thread that has the mutex */
	bool queue_busy;
	bool format_busy; /* a format may be half set, so no stream must be started */
};

void lock_init(struct lock *lock);
void lock_destroy(struct lock *lock);
void lock_take_for(struct lock *lock, enum lock_scope scope);
void lock_release(struct lock *lock);

static inline void lock_take(struct lock *lock)
{
	lock_take_for(lock, LOCK_ALL);
}

/* For a holder of the queue: its driver calls will let no other thread at it from now on. */
static inline void lock_keep_queue(struct lock *lock)
{
	lock->scope = LOCK_BUFFERS;
}

/* False, without the lock, once lock_interrupt() has set `*give_up`. */
bool lock_take_unless(struct lock *lock, enum lock_scope scope, const bool *give_up);
void lock_interrupt(struct lock *lock, bool *give_up);

/* What a holder needs to carry on after a slow operation. */
struct lock_pause {
	enum lock_scope scope;
	bool queue_is_free;
};

/* Bracket a slow operation, which runs without the mutex. */
struct lock_pause lock_pause(struct lock *lock, bool uses_queue);
void lock_resume(struct lock *lock, struct lock_pause pause);

#endif
