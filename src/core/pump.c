#include "core/pump.h"

#include <time.h>

#include "core/clock.h"
#include "core/futex.h"

/* How long a thread that is told to stop may stay in read() or write(). */
#define GRACE_NANOSECONDS 200000000L

void pump_init(struct pump *pump, struct device *device, bool (*turn)(struct pump *pump))
{
	pump->device = device;
	pump->turn = turn;
	pump->next = device->pumps;
	device->pumps = pump;
}

void pump_unlock(struct pump *pump)
{
	lock_release(&pump->device->lock);
}

bool pump_lock(struct pump *pump)
{
	return lock_take_unless(&pump->device->lock, &pump->stopping);
}

void pump_allow_cancel(struct pump *pump, bool allowed)
{
	atomic_store(&pump->cancellable, allowed);
	pthread_setcancelstate(allowed ? PTHREAD_CANCEL_ENABLE : PTHREAD_CANCEL_DISABLE, NULL);
}

bool pump_wait(struct pump *pump, struct pollfd *fds, nfds_t count, int timeout_ms, bool on_change)
{
	fds[count] = (struct pollfd){ .fd = own_number(&pump->bell->fd), .events = POLLIN };
	pump->bell->listening = on_change;
	pump_unlock(pump);
	next_poll(fds, count + 1, timeout_ms);
	if (!pump_lock(pump))
		return false;
	pump->bell->listening = false;
	if (fds[count].revents)
		bell_silence(pump->bell);
	return true;
}

static void *run(void *arg)
{
	struct pump *pump = arg;
	struct visit visit;

	visit_begin(&visit, -1);
	atomic_store(&pump->started, 1);
	futex(&pump->started, FUTEX_OPERATION_WAKE, 1, NULL, 0);
	if (pump_lock(pump))
		while (pump->turn(pump))
			;
	visit_end(&visit);
	return NULL;
}

/* It inherits the visit's signal mask. A sandbox may need SIGSYS to serve a system call. */
static int create_thread(struct pump *pump)
{
	atomic_store(&pump->started, 0);

	const int error = pthread_create(&pump->thread, NULL, run, pump);

	/* A thread that is starting may hold a runtime's locks, and a fork must not catch it so. */
	while (!error && !atomic_load(&pump->started))
		futex(&pump->started, FUTEX_OPERATION_WAIT, 0, NULL, 0);
	return error;
}

static void put_away(struct pump *pump)
{
	bell_return(pump->bell);
	pump->bell = NULL;
	pump->running = false;
	atomic_store(&pump->cancellable, false);
}

int pump_start(struct pump *pump)
{
	if (pump->running)
		return 0;
	pump->bell = bell_borrow(pump->device);
	if (!pump->bell)
		return refuse(ENOMEM, "no descriptor is left for the streaming thread");
	atomic_store(&pump->stopping, false);
	if (create_thread(pump)) {
		put_away(pump);
		return refuse(ENOMEM, "the streaming thread could not be started");
	}
	pump->running = true;
	return 0;
}

/* Nothing else ends a read() or write() in which a driver has stalled, and changes no handler. */
static void join_or_cancel(struct pump *pump)
{
	struct timespec deadline;

	do {
		clock_gettime(CLOCK_REALTIME, &deadline);
		deadline.tv_nsec += GRACE_NANOSECONDS;
		deadline.tv_sec += deadline.tv_nsec / SECOND;
		deadline.tv_nsec %= SECOND;
		if (pthread_timedjoin_np(pump->thread, NULL, &deadline) != ETIMEDOUT)
			return;
	} while (!atomic_load(&pump->cancellable));
	pthread_cancel(pump->thread);
	pthread_join(pump->thread, NULL);
}

void pump_stop(struct pump *pump)
{
	struct lock *lock = &pump->device->lock;

	if (!pump->running)
		return;
	lock_interrupt(lock, &pump->stopping);
	bell_ring(pump->bell);

	const struct lock_pause pause = lock_pause(lock, true);

	join_or_cancel(pump);
	lock_resume(lock, pause);
	put_away(pump);
}

void pumps_stop(struct device *device)
{
	for (struct pump *pump = device->pumps; pump; pump = pump->next)
		pump_stop(pump);
}

void pumps_pause(struct device *device)
{
	for (struct pump *pump = device->pumps; pump; pump = pump->next)
		pump->paused = pump->running;
	pumps_stop(device);
}

/* A pump that fails to start here is started again by its layer's next call. */
void pumps_resume(struct device *device)
{
	for (struct pump *pump = device->pumps; pump; pump = pump->next)
		if (pump->paused)
			pump_start(pump);
}

void pumps_forked(struct device *device)
{
	for (struct pump *pump = device->pumps; pump; pump = pump->next)
		if (pump->running)
			put_away(pump);
}
