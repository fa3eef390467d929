#include "os/lock.h"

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

bool lock_take_unless(struct lock *lock, enum lock_scope scope, const bool *give_up)
{
	pthread_mutex_lock(&lock->mutex);
	while (!*give_up && conflicts(lock, scope))
		pthread_cond_wait(&lock->released, &lock->mutex);
	if (*give_up) {
		pthread_mutex_unlock(&lock->mutex);
		return false;
	}
	lock->queue_busy |= scope >= LOCK_BUFFERS;
	lock->scope = scope;
	return true;
}

void lock_take_for(struct lock *lock, enum lock_scope scope)
{
	lock_take_unless(lock, scope, &(const bool){ false });
}

void lock_release(struct lock *lock)
{
	if (lock->scope >= LOCK_BUFFERS) {
		lock->queue_busy = false;
		pthread_cond_broadcast(&lock->released);
	}
	pthread_mutex_unlock(&lock->mutex);
}

void lock_interrupt(struct lock *lock, bool *give_up)
{
	*give_up = true;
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
