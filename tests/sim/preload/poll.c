/* poll and ppoll. A timer stands in for each device while the thread sleeps. */
#include <pthread.h>
#include <stdlib.h>

#include "entry.h"
#include "files.h"
#include "wait.h"

#define ALWAYS_READY (POLLIN | POLLOUT | POLLRDNORM | POLLWRNORM)

#define FEW 8

/* A short wait allocates nothing, which a child of fork() would see as the lost thread's leak. */
struct wait {
	nfds_t count;
	struct pollfd *real;
	struct watch **watches;
	struct pollfd few_real[FEW];
	struct watch *few_watches[FEW];
};

static int real_poll(struct pollfd *fds, nfds_t count, int64_t timeout, const sigset_t *signals)
{
	const struct narrow_time limit = { (long)(timeout / SECOND), (long)(timeout % SECOND) };

	return SYS_NEXT(int (*)(struct pollfd *, nfds_t, const void *, const sigset_t *),
			"ppoll")(fds, count, timeout == NEVER ? NULL : &limit, signals);
}

/* After a real poll. A memfd is always ready, which spares looking at most descriptors. */
static struct identity identify(const struct pollfd *entry)
{
	return sys_identify(entry->revents || !(entry->events & ALWAYS_READY) ? entry->fd : -1);
}

/* Corrects a real poll's answers. Returns how many are ready, and counts the devices. */
static int ask_devices(struct pollfd *fds, nfds_t count, size_t *devices)
{
	int ready = 0;

	for (struct pollfd *entry = fds; entry < fds + count; entry++) {
		const struct identity identity = identify(entry);

		if (is_device(identity)) {
			files_lock();
			const struct file *file = file_find(identity, entry->fd);

			entry->revents =
				(short)(file ? handle_poll(file->handle, (uint16_t)entry->events)
					     : POLLERR);
			files_unlock();
			++*devices;
		}
		ready += entry->revents != 0;
	}
	return ready;
}

static void end_wait(void *arg)
{
	const struct wait *wait = arg;
	const int saved = errno;

	files_lock();
	for (nfds_t i = 0; wait->watches && i < wait->count; i++)
		if (wait->watches[i])
			watch_remove(wait->watches[i]);
	files_unlock();
	if (wait->count > FEW) {
		free(wait->watches);
		free(wait->real);
	}
	files_sweep();
	errno = saved;
}

static bool begin_wait(struct wait *wait, const struct pollfd *fds)
{
	bool complete = wait->real && wait->watches;

	for (nfds_t i = 0; complete && i < wait->count; i++)
		wait->real[i] = fds[i];
	if (!complete || real_poll(wait->real, wait->count, 0, NULL) < 0)
		return false;
	for (nfds_t i = 0; complete && i < wait->count; i++) {
		const struct identity identity = identify(&wait->real[i]);
		const struct epoll_event wanted = { .events = (uint16_t)fds[i].events };

		if (!is_device(identity))
			continue;
		files_lock();
		struct file *file = file_find(identity, fds[i].fd);

		wait->watches[i] = file ? watch_add(file, -1, wanted) : NULL;
		complete = wait->watches[i] != NULL;
		if (complete)
			wait->real[i] = (struct pollfd){ wait->watches[i]->timer, POLLIN, 0 };
		files_unlock();
	}
	return complete;
}

static int collect(const struct wait *wait, struct pollfd *fds)
{
	int ready = 0;

	files_lock();
	for (nfds_t i = 0; i < wait->count; i++) {
		const struct watch *watch = wait->watches[i];

		fds[i].revents =
			watch ? (short)handle_poll(watch->file->handle, watch->wanted.events)
			      : wait->real[i].revents;
		ready += fds[i].revents != 0;
	}
	files_unlock();
	return ready;
}

static int sleep_until(struct wait *wait, struct pollfd *fds, int64_t end, const sigset_t *signals)
{
	if (!begin_wait(wait, fds))
		return errno == EINTR ? -1 : (int)libc_result(-ENOMEM);
	for (;;) {
		const int64_t now = sys_now();
		const int woken = real_poll(wait->real, wait->count,
					    end == NEVER ? NEVER : GREATER(end - now, 0), signals);
		const int ready = woken < 0 ? -1 : collect(wait, fds);

		if (ready || !woken)
			return ready;
	}
}

static int sleep_for(struct pollfd *fds, nfds_t count, int64_t timeout, const sigset_t *signals)
{
	struct wait wait = { .count = count };
	int ready;

	wait.real = count > FEW ? calloc(count, sizeof(struct pollfd)) : wait.few_real;
	wait.watches = count > FEW ? calloc(count, sizeof(struct watch *)) : wait.few_watches;
	pthread_cleanup_push(end_wait, &wait);
	ready = sleep_until(&wait, fds, timeout == NEVER ? NEVER : sys_now() + timeout, signals);
	pthread_cleanup_pop(true);
	return ready;
}

int wait_for(struct pollfd *fds, nfds_t count, int64_t timeout, const sigset_t *signals)
{
	size_t devices = 0;

	if (timeout < 0)
		return (int)libc_result(-EINVAL);
	if (real_poll(fds, count, 0, NULL) < 0)
		return -1;
	const int ready = ask_devices(fds, count, &devices);

	if (ready || (timeout == 0 && !signals))
		return ready;
	return devices ? sleep_for(fds, count, timeout, signals)
		       : real_poll(fds, count, timeout, signals);
}

ENTRY(int, poll, struct pollfd *fds, nfds_t count, int timeout)
{
	return wait_for(fds, count, timeout < 0 ? NEVER : timeout * (SECOND / 1000), NULL);
}

#ifdef __GLIBC__
ENTRY(int, __poll_chk, struct pollfd *fds, nfds_t count, int timeout, size_t room)
{
	return count <= room / sizeof(*fds) ? entry_poll(fds, count, timeout)
					    : NEXT(__poll_chk)(fds, count, timeout, room);
}
#endif

ENTRY(int, ppoll, struct pollfd *fds, nfds_t count, const struct narrow_time *timeout,
      const sigset_t *signals)
{
	return wait_for(fds, count, DURATION(timeout, 1), signals);
}

#ifdef __GLIBC__
ENTRY(int, __ppoll_chk, struct pollfd *fds, nfds_t count, const struct narrow_time *timeout,
      const sigset_t *signals, size_t room)
{
	return count <= room / sizeof(*fds) ? entry_ppoll(fds, count, timeout, signals)
					    : NEXT(__ppoll_chk)(fds, count, timeout, signals, room);
}
#endif

#ifdef HAVE_TIME64_NAMES
ENTRY(int, __ppoll64, struct pollfd *fds, nfds_t count, const struct wide_time *timeout,
      const sigset_t *signals)
{
	return wait_for(fds, count, DURATION(timeout, 1), signals);
}
#endif
