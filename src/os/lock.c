#include "os/lock.h"

#include <stddef.h>

void lock_init(struct lock *lock)
{
	pthread_mutex_init(&lock->mutex, NULL);
	pthread_cond_init(&lock->released, NULL);
	lock->queue_busy = false;
	lock->format_busy = false;
}

void lock_destroy(struct lock *lock)
{
	pthread_cond_destroy(&lock->released);
	pthread_mutex_destroy(&lock->mutex);
}

static bool conflicts(const struct lock *lock, enum lock_scope scope)
{
	return (scope >= LOCK_BUFFERS && lock->queue_busy) ||
	       (scope >= LOCK_FORMAT && lock->format_busy);
}

void lock_take_for(struct lock *lock, enum lock_scope scope)
{
	pthread_mutex_lock(&lock->mutex);
	while (conflicts(lock, scope))
		pthread_cond_wait(&lock->released, &lock->mutex);
	lock->queue_busy |= scope >= LOCK_BUFFERS;
	lock->scope = scope;
}

void lock_release(struct lock *lock)
{
	if (lock->scope >= LOCK_BUFFERS) {
		lock->queue_busy = false;
		pthread_cond_broadcast(&lock->released);
	}
	pthread_mutex_unlock(&lock->mutex);
}

bool lock_take_unless(struct lock *lock, const atomic_bool *give_up)
{
	pthread_mutex_lock(&lock->mutex);
	while (!atomic_load(give_up) && lock->queue_busy)
		pthread_cond_wait(&lock->released, &lock->mutex);
	if (atomic_load(give_up)) {
		pthread_mutex_unlock(&lock->mutex);
		return false;
	}
	lock->queue_busy = true;
	lock->scope = LOCK_BUFFERS;
	return true;
}

void lock_interrupt(struct lock *lock, atomic_bool *give_up)
{
	atomic_store(give_up, true);
	pthread_cond_broadcast(&lock->released);
}

struct lock_pause lock_pause(struct lock *lock, bool uses_queue)
{
	const struct lock_pause pause = { lock->scope, lock->scope == LOCK_FORMAT && !uses_queue };

	if (pause.queue_is_free) {
		lock->format_busy = true;
		lock_release(lock);
	} else {
		pthread_mutex_unlock(&lock->mutex);
	}
	return pause;
}

void lock_resume(struct lock *lock, struct lock_pause pause)
{
	lock_take_for(lock, pause.queue_is_free ? LOCK_BUFFERS : LOCK_STATE);
	lock->scope = pause.scope;
	if (pause.queue_is_free)
		lock->format_busy = false;
}
