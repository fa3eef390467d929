/*
 * epoll. The set holds a real timer in the device's place, so it wakes up by itself however it is
 * nested or waited for. Only the events that come out of it need translating.
 */
#include "entry.h"
#include "files.h"
#include "wait.h"

#define TAG UINT64_C(0x76346c32)
#define MODES (EPOLLONESHOT | EPOLLET)

static int real_control(int epoll, int operation, int fd, struct epoll_event *event)
{
	return SYS_NEXT(int (*)(int, int, int, struct epoll_event *), "epoll_ctl")(epoll, operation,
										   fd, event)
		       ? -errno
		       : 0;
}

static int control_timer(int epoll, int operation, const struct watch *watch)
{
	struct epoll_event event = {
		.events = EPOLLIN | (watch->wanted.events & MODES),
		.data.u64 = TAG << 32 | watch->id,
	};

	return real_control(epoll, operation, watch->timer, &event);
}

/* The kernel knows which set holds a timer, under whatever number the set is named. */
static struct watch *find_watch(int epoll, const struct file *file, int fd)
{
	for (struct watch *watch = file->watches; watch; watch = watch->next) {
		if (watch->fd != fd)
			continue;
		const int result = control_timer(epoll, EPOLL_CTL_ADD, watch);

		if (result == -EEXIST)
			return watch;
		if (result == 0)
			control_timer(epoll, EPOLL_CTL_DEL, watch);
	}
	return NULL;
}

static int control(int epoll, int operation, struct file *file, int fd, struct epoll_event wanted)
{
	struct watch *watch = find_watch(epoll, file, fd);

	if ((operation == EPOLL_CTL_ADD) == (watch != NULL))
		return watch ? -EEXIST : -ENOENT;
	if (!watch)
		watch = watch_add(file, fd, wanted);
	if (!watch)
		return -ENOMEM;
	watch->wanted = wanted;
	watch->reported = handle_wakeups(file->handle) - 1;
	const int result = control_timer(epoll, operation, watch);

	if (operation == EPOLL_CTL_DEL || (operation == EPOLL_CTL_ADD && result))
		watch_remove(watch);
	else
		handle_poll(file->handle, wanted.events);
	return result;
}

ENTRY(int, epoll_ctl, int epoll, int operation, int fd, struct epoll_event *event)
{
	const struct identity identity = sys_identify(fd);
	const int saved = errno;
	struct epoll_event wanted = { 0 };

	if (!is_device(identity))
		return NEXT(epoll_ctl)(epoll, operation, fd, event);
	if (operation != EPOLL_CTL_DEL && !sys_readable(event, sizeof(*event)))
		return (int)libc_result(-EFAULT);
	if (operation != EPOLL_CTL_DEL)
		wanted = *event;
	files_lock();
	struct file *file = file_find(identity, fd);
	const int result = file ? control(epoll, operation, file, fd, wanted) : -ENODEV;

	files_unlock();
	errno = saved;
	return (int)libc_result(result);
}

/* False if the device turns out to have nothing to report. */
static bool translate(int epoll, struct epoll_event *event)
{
	files_lock();
	struct watch *watch = file_find_watch((uint32_t)event->data.u64);

	event->events = watch ? handle_poll(watch->file->handle, watch->wanted.events) : 0;
	if (event->events) {
		event->data = watch->wanted.data;
		watch->reported = handle_wakeups(watch->file->handle);
	} else if (watch && watch->wanted.events & EPOLLONESHOT) {
		control_timer(epoll, EPOLL_CTL_MOD, watch);
	}
	files_unlock();
	return event->events;
}

static int translate_all(int epoll, struct epoll_event *events, int count)
{
	int kept = 0;

	for (int i = 0; i < count; i++)
		if (events[i].data.u64 >> 32 != TAG || translate(epoll, &events[i]))
			events[kept++] = events[i];
	return kept;
}

ENTRY(int, epoll_pwait, int epoll, struct epoll_event *events, int room, int timeout,
      const sigset_t *signals)
{
	const int64_t millisecond = SECOND / 1000;
	const int64_t end = sys_now() + timeout * millisecond;

	for (;;) {
		const int woken = NEXT(epoll_pwait)(epoll, events, room, timeout, signals);
		const int ready = woken > 0 ? translate_all(epoll, events, woken) : woken;
		const int64_t left = end - sys_now();

		if (ready || !woken)
			return ready;
		if (timeout > 0)
			timeout = (int)((GREATER(left, 0) + millisecond - 1) / millisecond);
	}
}

ENTRY(int, epoll_wait, int epoll, struct epoll_event *events, int room, int timeout)
{
	return entry_epoll_pwait(epoll, events, room, timeout, NULL);
}

#ifdef __GLIBC__
static int milliseconds(int64_t duration)
{
	return duration == NEVER ? -1 : (int)LESSER((duration + 999999) / 1000000, INT32_MAX);
}

ENTRY(int, epoll_pwait2, int epoll, struct epoll_event *events, int room,
      const struct narrow_time *timeout, const sigset_t *signals)
{
	return entry_epoll_pwait(epoll, events, room, milliseconds(DURATION(timeout, 1)), signals);
}
#endif

#ifdef HAVE_TIME64_NAMES
ENTRY(int, __epoll_pwait2_time64, int epoll, struct epoll_event *events, int room,
      const struct wide_time *timeout, const sigset_t *signals)
{
	return entry_epoll_pwait(epoll, events, room, milliseconds(DURATION(timeout, 1)), signals);
}
#endif
