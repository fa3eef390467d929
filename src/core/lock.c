#include "core/lock.h"

void lock_init(struct lock *lock)
{
	pthread_mutex_init(&lock->mutex, NULL);
	pthread_cond_init(&lock->released, NULL);
	lock->held = false;
}

void lock_destroy(struct lock *lock)
{
	pthread_cond_destroy(&lock->released);
	pthread_mutex_destroy(&lock->mutex);
}

bool lock_take_unless(struct lock *lock, const atomic_bool *give_up)
{
	bool wanted;

	pthread_mutex_lock(&lock->mutex);
	while ((wanted = !atomic_load(give_up)) && lock->held)
		pthread_cond_wait(&lock->released, &lock->mutex);
	if (wanted)
		lock->held = true;
	pthread_mutex_unlock(&lock->mutex);
	return wanted;
}

void lock_take(struct lock *lock)
{
	static const atomic_bool never = false;

	lock_take_unless(lock, &never);
}

void lock_release(struct lock *lock)
{
	pthread_mutex_lock(&lock->mutex);
	lock->held = false;
	pthread_cond_broadcast(&lock->released);
	pthread_mutex_unlock(&lock->mutex);
}

void lock_nudge(struct lock *lock)
{
	pthread_mutex_lock(&lock->mutex);
	pthread_cond_broadcast(&lock->released);
	pthread_mutex_unlock(&lock->mutex);
}
