#include <poll.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <sys/timerfd.h>

#include "files.h"

#define AT_ONCE 1

struct watch *watch_add(struct file *file, int fd, struct epoll_event wanted)
{
	static uint32_t last_id;
	struct watch *watch = malloc(sizeof(*watch));

	if (!watch)
		return NULL;
	*watch = (struct watch){
		.next = file->watches,
		.file = file,
		.due = NEVER,
		.wanted = wanted,
		.fd = fd,
		.id = ++last_id,
		.reported = handle_wakeups(file->handle) - 1,
	};
	if (sys_keep(&watch->timer, timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC))) {
		free(watch);
		return NULL;
	}
	file->watches = watch;
	file->calls += fd < 0;
	return watch;
}

void watch_remove(struct watch *watch)
{
	struct watch **link = &watch->file->watches;

	while (*link != watch)
		link = &(*link)->next;
	*link = watch->next;
	watch->file->calls -= watch->fd < 0;
	sys_drop(&watch->timer);
	free(watch);
}

static int64_t due_time(const struct watch *watch)
{
	const struct handle *handle = watch->file->handle;
	const uint32_t events = watch->wanted.events;
	const bool told = events & EPOLLET && watch->reported == handle_wakeups(handle);

	if (!told && handle_peek(handle, events))
		return AT_ONCE;
	return events & handle_data_events(handle) ? handle_next_frame(handle) : NEVER;
}

/* Even a time in the past takes an interrupt to arrive, and epoll_wait may not wait for it. */
static void await_expiry(int timer)
{
	struct pollfd expiry = { .fd = timer, .events = POLLIN };

	sys_call(SYS_ppoll, (long)&expiry, 1, (long)(long[]){ 1, 0 }, 0, 0, 0);
}

void watch_arm(struct watch *watch)
{
	const int64_t due = due_time(watch);
	struct itimerspec setting = { 0 };

	if (due == watch->due)
		return;
	watch->due = due;
	if (due != NEVER)
		setting.it_value =
			(struct timespec){ (time_t)(due / SECOND), (long)(due % SECOND) };
	timerfd_settime(watch->timer, TFD_TIMER_ABSTIME, &setting, NULL);
	if (due == AT_ONCE && watch->fd >= 0)
		await_expiry(watch->timer);
}
