/* Entry points that wait. Time structures are `void`, since their layout depends on the name. */
#include "preload/interpose.h"
#include "wait/epoll.h"
#include "wait/select.h"

#define PLAIN false
#define WIDE true

SLOW_PATH int emulate_poll(struct pollfd *fds, nfds_t count, int timeout)
{
	struct wait wait = { .call = "poll", .timeout = from_milliseconds(timeout) };

	return (int)as_libc(wait_for_program(fds, count, &wait));
}

SLOW_PATH int emulate_ppoll(struct pollfd *fds, nfds_t count, const void *timeout, bool wide,
			    const sigset_t *mask)
{
	struct wait wait = { .call = "ppoll", .mask = mask };
	const int result = read_timespec(timeout, wide, &wait.timeout);

	return (int)as_libc(result ? result : wait_for_program(fds, count, &wait));
}

SLOW_PATH int emulate_select(const struct selection *selection, void *timeout, bool wide)
{
	struct wait wait = { .call = "select" };
	int result = read_timeval(timeout, wide, &wait.timeout);

	if (result)
		return (int)as_libc(result);
	result = wait_for_selection(selection, &wait);
	if (timeout)
		write_timeval(timeout, wide, wait.timeout);
	return (int)as_libc(result);
}

SLOW_PATH int emulate_pselect(const struct selection *selection, const void *timeout, bool wide,
			      const sigset_t *mask)
{
	struct wait wait = { .call = "pselect", .mask = mask };
	const int result = read_timespec(timeout, wide, &wait.timeout);

	return (int)as_libc(result ? result : wait_for_selection(selection, &wait));
}

INTERPOSE(int, poll, struct pollfd *fds, nfds_t count, int timeout)
{
	if (RARELY(polls_device(fds, count)))
		return emulate_poll(fds, count, timeout);
	return REAL(poll)(fds, count, timeout);
}

#define PPOLL(name, wide)                                                                          \
	INTERPOSE(int, name, struct pollfd *fds, nfds_t count, const void *timeout,                \
		  const sigset_t *mask)                                                            \
	{                                                                                          \
		if (RARELY(polls_device(fds, count)))                                              \
			return emulate_ppoll(fds, count, timeout, wide, mask);                     \
		return REAL(name)(fds, count, timeout, mask);                                      \
	}

#define FORTIFIED_PPOLL(name, wide)                                                                \
	INTERPOSE(int, name, struct pollfd *fds, nfds_t count, const void *timeout,                \
		  const sigset_t *mask, size_t room)                                               \
	{                                                                                          \
		if (count <= room / sizeof(*fds) && RARELY(polls_device(fds, count)))              \
			return emulate_ppoll(fds, count, timeout, wide, mask);                     \
		return REAL(name)(fds, count, timeout, mask, room);                                \
	}

#define SELECT(name, wide)                                                                         \
	INTERPOSE(int, name, int count, void *read, void *write, void *except, void *timeout)      \
	{                                                                                          \
		const struct selection selection = { count, { read, write, except } };             \
		if (RARELY(any_device_answers_waits()) && selects_device(&selection))              \
			return emulate_select(&selection, timeout, wide);                          \
		return REAL(name)(count, read, write, except, timeout);                            \
	}

#define PSELECT(name, wide)                                                                        \
	INTERPOSE(int, name, int count, void *read, void *write, void *except,                     \
		  const void *timeout, const sigset_t *mask)                                       \
	{                                                                                          \
		const struct selection selection = { count, { read, write, except } };             \
		if (RARELY(any_device_answers_waits()) && selects_device(&selection))              \
			return emulate_pselect(&selection, timeout, wide, mask);                   \
		return REAL(name)(count, read, write, except, timeout, mask);                      \
	}

/* The timeout is read only once the kernel has accepted it, and events have come. */
#define EPOLL_PWAIT2(name, wide)                                                                   \
	INTERPOSE(int, name, int epoll, struct epoll_event *events, int room, const void *timeout, \
		  const sigset_t *mask)                                                            \
	{                                                                                          \
		struct epoll_wait wait = {                                                         \
			.epoll = epoll, .events = events, .room = room, .mask = mask               \
		};                                                                                 \
		begin_epoll_wait(&wait, FOREVER);                                                  \
		const int result = REAL(name)(epoll, events, room, timeout, mask);                 \
		if (result > 0)                                                                    \
			wait.timeout = accepted_timespec(timeout, wide);                           \
		return end_epoll_wait(&wait, result);                                              \
	}

PPOLL(ppoll, PLAIN)
SELECT(select, PLAIN)
PSELECT(pselect, PLAIN)

#ifdef __GLIBC__
FORTIFIED_PPOLL(__ppoll_chk, PLAIN)

INTERPOSE(int, __poll_chk, struct pollfd *fds, nfds_t count, int timeout, size_t room)
{
	if (count <= room / sizeof(*fds) && RARELY(polls_device(fds, count)))
		return emulate_poll(fds, count, timeout);
	return REAL(__poll_chk)(fds, count, timeout, room);
}
#endif

#ifdef HAVE___IOCTL_TIME64
PPOLL(__ppoll64, WIDE)
SELECT(__select64, WIDE)
PSELECT(__pselect64, WIDE)
#endif

#ifdef HAVE___PPOLL64_CHK
FORTIFIED_PPOLL(__ppoll64_chk, WIDE)
#endif

#ifdef HAVE___PPOLL_TIME64
PPOLL(__ppoll_time64, WIDE)
SELECT(__select_time64, WIDE)
PSELECT(__pselect_time64, WIDE)
#endif

#ifdef HAVE_EPOLL_PWAIT2
EPOLL_PWAIT2(epoll_pwait2, PLAIN)
#endif

#ifdef HAVE___EPOLL_PWAIT2_TIME64
EPOLL_PWAIT2(__epoll_pwait2_time64, WIDE)
#endif

INTERPOSE(int, epoll_ctl, int epoll, int operation, int fd, struct epoll_event *event)
{
	long result;

	if (RARELY(is_device(fd)) && call_epoll_ctl(epoll, operation, fd, event, &result))
		return (int)as_libc(result);
	return REAL(epoll_ctl)(epoll, operation, fd, event);
}

INTERPOSE(int, epoll_wait, int epoll, struct epoll_event *events, int room, int timeout)
{
	struct epoll_wait wait = { .epoll = epoll, .events = events, .room = room };

	begin_epoll_wait(&wait, from_milliseconds(timeout));
	return end_epoll_wait(&wait, REAL(epoll_wait)(epoll, events, room, timeout));
}

INTERPOSE(int, epoll_pwait, int epoll, struct epoll_event *events, int room, int timeout,
	  const sigset_t *mask)
{
	struct epoll_wait wait = { .epoll = epoll, .events = events, .room = room, .mask = mask };

	begin_epoll_wait(&wait, from_milliseconds(timeout));
	return end_epoll_wait(&wait, REAL(epoll_pwait)(epoll, events, room, timeout, mask));
}
