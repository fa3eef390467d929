#include "stack/worker.h"

#include <time.h>

#include "os/clock.h"
#include "os/futex.h"

/* How long a thread that is told to stop may stay in read() or write(). */
#define GRACE_NANOSECONDS 200000000L

void worker_init(struct worker *worker, struct device *device, bool (*step)(struct worker *worker))
{
	worker->device = device;
	worker->step = step;
	worker->next = device->workers;
	device->workers = worker;
}

void worker_unlock(struct worker *worker)
{
	lock_release(&worker->device->lock);
}

bool worker_lock(struct worker *worker)
{
	return lock_take_unless(&worker->device->lock, LOCK_BUFFERS, &worker->stopping);
}

void worker_allow_cancel(struct worker *worker, bool allowed)
{
	atomic_store(&worker->cancellable, allowed);
	pthread_setcancelstate(allowed ? PTHREAD_CANCEL_ENABLE : PTHREAD_CANCEL_DISABLE, NULL);
}

bool worker_wait(struct worker *worker, struct pollfd *fds, nfds_t count, int timeout_ms,
		 bool on_change)
{
	fds[count] = (struct pollfd){ .fd = own_number(&worker->wakeup->fd), .events = POLLIN };
	worker->wakeup->listening = on_change;
	worker_unlock(worker);
	next_poll(fds, count + 1, timeout_ms);
	if (!worker_lock(worker))
		return false;
	worker->wakeup->listening = false;
	if (fds[count].revents)
		wakeup_clear(worker->wakeup);
	return true;
}

static void *run(void *arg)
{
	struct worker *worker = arg;
	struct critical_section section;

	critical_enter(&section, -1);
	atomic_store(&worker->started, 1);
	futex(&worker->started, FUTEX_OPERATION_WAKE, 1, NULL, 0);
	if (worker_lock(worker))
		while (worker->step(worker))
			;
	critical_leave(&section);
	return NULL;
}

/* It inherits the critical section's signal mask. A sandbox may need SIGSYS to serve a system call.
 */
static int create_thread(struct worker *worker)
{
	atomic_store(&worker->started, 0);

	const int error = pthread_create(&worker->thread, NULL, run, worker);

	/* A thread that is starting may hold a runtime's locks, and a fork must not catch it so. */
	while (!error && !atomic_load(&worker->started))
		futex(&worker->started, FUTEX_OPERATION_WAIT, 0, NULL, 0);
	return error;
}

static void mark_stopped(struct worker *worker)
{
	wakeup_put(worker->wakeup);
	worker->wakeup = NULL;
	worker->running = false;
	atomic_store(&worker->cancellable, false);
}

int worker_start(struct worker *worker)
{
	if (worker->running)
		return 0;
	worker->wakeup = wakeup_get(worker->device);
	if (!worker->wakeup)
		return refuse(ENOMEM, "no descriptor is left for the streaming thread");
	worker->stopping = false;
	if (create_thread(worker)) {
		mark_stopped(worker);
		return refuse(ENOMEM, "the streaming thread could not be started");
	}
	worker->running = true;
	return 0;
}

/* Nothing else ends a read() or write() in which a driver has stalled, and changes no handler. */
static void join_or_cancel(struct worker *worker)
{
	struct timespec deadline;

	do {
		clock_gettime(CLOCK_REALTIME, &deadline);
		deadline.tv_nsec += GRACE_NANOSECONDS;
		deadline.tv_sec += deadline.tv_nsec / SECOND;
		deadline.tv_nsec %= SECOND;
		if (pthread_timedjoin_np(worker->thread, NULL, &deadline) != ETIMEDOUT)
			return;
	} while (!atomic_load(&worker->cancellable));
	pthread_cancel(worker->thread);
	pthread_join(worker->thread, NULL);
}

void worker_stop(struct worker *worker)
{
	struct lock *lock = &worker->device->lock;

	if (!worker->running)
		return;
	lock_interrupt(lock, &worker->stopping);
	wakeup_signal(worker->wakeup);

	const struct lock_pause pause = lock_pause(lock, true);

	join_or_cancel(worker);
	lock_resume(lock, pause);
	mark_stopped(worker);
}

void workers_stop(struct device *device)
{
	for (struct worker *worker = device->workers; worker; worker = worker->next) {
		worker->paused = worker->running;
		worker_stop(worker);
	}
}

/* A worker that fails to start here is started again by its layer's next call. */
void workers_resume(struct device *device)
{
	for (struct worker *worker = device->workers; worker; worker = worker->next)
		if (worker->paused)
			worker_start(worker);
}

void workers_forked(struct device *device)
{
	for (struct worker *worker = device->workers; worker; worker = worker->next)
		if (worker->running)
			mark_stopped(worker);
}
