/* libv4l2, and so every program built on it, reaches the kernel through syscall(). */
#include <sys/mman.h>
#include <sys/syscall.h>

#include "files/calls.h"
#include "files/lifetime.h"
#include "preload/interpose.h"
#include "wait/epoll.h"
#include "wait/poll.h"

/* Calls this new have one number on nearly every architecture, and programs bring it themselves. */
#ifdef SYS_epoll_pwait2
#define NUMBER_OF_CLOSE_RANGE SYS_close_range
#define NUMBER_OF_EPOLL_PWAIT2 SYS_epoll_pwait2
#else
#define NUMBER_OF_CLOSE_RANGE 436
#define NUMBER_OF_EPOLL_PWAIT2 441
#endif

struct syscall {
	long number;
	long arg[6];
};

static long pass_on(const struct syscall *call)
{
	const long *arg = call->arg;

	return next_syscall(call->number, arg[0], arg[1], arg[2], arg[3], arg[4], arg[5]);
}

static int descriptor(const struct syscall *call)
{
	return (int)call->arg[0];
}

static long on_ioctl(const struct syscall *call)
{
	const struct program_ioctl ioctl = { descriptor(call), (uint32_t)call->arg[1],
					     (void *)call->arg[2], NULL };
	long result;

	return call_ioctl(&ioctl, &result) ? as_libc(result) : pass_on(call);
}

static long on_read_or_write(const struct syscall *call)
{
	const enum direction direction = call->number == SYS_read ? CAPTURE : OUTPUT;
	long result;

	if (call_transfer(descriptor(call), direction, (void *)call->arg[1], (size_t)call->arg[2],
			  &result))
		return as_libc(result);
	return pass_on(call);
}

static long on_open(const struct syscall *call)
{
	const long *arg = call->number == SYS_openat ? call->arg + 1 : call->arg;
	const int64_t began = trace_clock();

	return after_open((int)pass_on(call), (const char *)arg[0], (int)arg[1], began);
}

static long on_close(const struct syscall *call)
{
	return is_tracked(descriptor(call)) ? close_tracked(descriptor(call)) : pass_on(call);
}

static int close_piece(unsigned first, unsigned last, int flags)
{
	return (int)next_syscall(NUMBER_OF_CLOSE_RANGE, (long)first, (long)last, flags, 0, 0, 0);
}

static long on_close_range(const struct syscall *call)
{
	return close_around_own((unsigned)call->arg[0], (unsigned)call->arg[1], (int)call->arg[2],
				close_piece);
}

static long on_dup(const struct syscall *call)
{
	const int result = call->number == SYS_dup ? 0 : make_room((int)call->arg[1]);

	return result ? as_libc(result) : after_dup(descriptor(call), (int)pass_on(call));
}

static long on_fcntl(const struct syscall *call)
{
	if (fcntl_is_refused(descriptor(call), (int)call->arg[1]))
		return as_libc(-EBADF);
	return after_fcntl(descriptor(call), (int)call->arg[1], (int)pass_on(call));
}

/* mmap2 counts the offset in units of 4096 bytes, whatever the page size. */
#ifdef SYS_mmap2
#define SYS_MMAP SYS_mmap2
#define OFFSET_UNIT 4096
#else
#define SYS_MMAP SYS_mmap
#define OFFSET_UNIT 1
#endif

static long on_mmap(const struct syscall *call)
{
	const long *arg = call->arg;
	const int64_t offset = (int64_t)((unsigned long)arg[5] * (uint64_t)OFFSET_UNIT);
	struct map_request map = { (void *)arg[0], (size_t)arg[1], (int)arg[2], (int)arg[3],
				   .offset = offset };
	long result;

	if (call_mmap((int)arg[4], &map, &result))
		return as_libc(result) ? -1 : (long)map.address;
	return pass_on(call);
}

/* Not by the next munmap(): tcmalloc's calls syscall(), which would lead back here. */
static int raw_munmap(void *address, size_t length)
{
	return (int)next_syscall(SYS_munmap, (long)address, (long)length, 0, 0, 0, 0);
}

static long on_munmap(const struct syscall *call)
{
	void *address = (void *)call->arg[0];
	const size_t length = (size_t)call->arg[1];

	if (munmap_may_be_ours(address, length))
		return call_munmap(address, length, raw_munmap);
	return pass_on(call);
}

#ifdef SYS_poll
static long on_poll(const struct syscall *call)
{
	struct pollfd *fds = (struct pollfd *)call->arg[0];
	const nfds_t count = (nfds_t)call->arg[1];
	struct wait wait = { .call = "poll", .timeout = from_milliseconds((int)call->arg[2]) };

	return polls_device(fds, count) ? as_libc(wait_for_program(fds, count, &wait))
					: pass_on(call);
}
#endif

static long on_ppoll(const struct syscall *call)
{
	struct pollfd *fds = (struct pollfd *)call->arg[0];
	const nfds_t count = (nfds_t)call->arg[1];
	struct wait wait = { .call = "ppoll", .mask = (const sigset_t *)call->arg[3] };

	if (!polls_device(fds, count))
		return pass_on(call);

	const int result = read_timespec((const void *)call->arg[2], false, &wait.timeout);

	return as_libc(result ? result : wait_for_program(fds, count, &wait));
}

/* Older libuv waits this way, and must not be given the library's own tags. */
static long on_epoll_wait(const struct syscall *call)
{
	const bool takes_timespec = call->number == NUMBER_OF_EPOLL_PWAIT2;
	const bool takes_mask = takes_timespec || call->number == SYS_epoll_pwait;
	struct epoll_wait wait = {
		.epoll = descriptor(call),
		.events = (struct epoll_event *)call->arg[1],
		.room = (int)call->arg[2],
		.mask = takes_mask ? (const sigset_t *)call->arg[4] : NULL,
	};

	begin_epoll_wait(&wait, from_milliseconds((int)call->arg[3]));

	const int result = (int)pass_on(call);

	if (takes_timespec && result > 0)
		wait.timeout = accepted_timespec((const void *)call->arg[3], true);
	return end_epoll_wait(&wait, result);
}

static long on_epoll_ctl(const struct syscall *call)
{
	const long *arg = call->arg;
	long result;

	if (call_epoll_ctl((int)arg[0], (int)arg[1], (int)arg[2], (struct epoll_event *)arg[3],
			   &result))
		return as_libc(result);
	return pass_on(call);
}

/* clang-format off */
#ifdef SYS_open /* newer architectures lack all four */
#define OLD_CALLS(X) \
	X(SYS_open, on_open) X(SYS_dup2, on_dup) X(SYS_poll, on_poll) X(SYS_epoll_wait, on_epoll_wait)
#else
#define OLD_CALLS(X)
#endif

#ifdef SYS_fcntl64
#define FCNTL_CALLS(X) X(SYS_fcntl, on_fcntl) X(SYS_fcntl64, on_fcntl)
#else
#define FCNTL_CALLS(X) X(SYS_fcntl, on_fcntl)
#endif

#define HANDLED_CALLS(X) \
	X(SYS_ioctl, on_ioctl) \
	X(SYS_openat, on_open) X(SYS_close, on_close) X(SYS_dup, on_dup) X(SYS_dup3, on_dup) \
	X(SYS_MMAP, on_mmap) X(SYS_munmap, on_munmap) X(SYS_ppoll, on_ppoll) \
	X(SYS_epoll_ctl, on_epoll_ctl) X(SYS_epoll_pwait, on_epoll_wait) \
	X(NUMBER_OF_EPOLL_PWAIT2, on_epoll_wait) X(NUMBER_OF_CLOSE_RANGE, on_close_range) \
	OLD_CALLS(X) FCNTL_CALLS(X)

/* A switch, since the numbers are sparse and a call that is not among them must cost nothing. */
#define DISPATCH(known, handler) \
	case known: return dispatch(handler, number, a, b, c, d, e, f);
/* clang-format on */

SLOW_PATH long dispatch(long (*handler)(const struct syscall *), long number, long a, long b,
			long c, long d, long e, long f)
{
	return handler(&(struct syscall){ number, { a, b, c, d, e, f } });
}

/* It is apart, and has only the arguments that it needs, so that it has few registers to save. */
__attribute__((noinline)) static long read_or_write(long number, long fd, long data, long size)
{
	typedef long function(long, ...);

	if (!RARELY(is_device((int)fd))) {
		const long result = NEXT(function, syscall)(number, fd, data, size);

		if (!RARELY(result < 0) || !revealed_by_failure((int)fd))
			return result;
	}
	return dispatch(on_read_or_write, number, fd, data, size, 0, 0, 0);
}

__attribute__((noinline)) static long other_call(long number, long a, long b, long c, long d,
						 long e, long f)
{
	typedef long function(long, ...);

	if (number == SYS_ioctl && !ioctl_may_be_ours((int)a, (uint32_t)b))
		return NEXT(function, syscall)(number, a, b, c);
	switch (number) {
		HANDLED_CALLS(DISPATCH) /* NOLINT(bugprone-branch-clone): calls share handlers */
	default:
		return NEXT(function, syscall)(number, a, b, c, d, e, f);
	}
}

/* libc's own reads six arguments too, whatever the caller passed. */
INTERPOSE(long, syscall, long number, long a, long b, long c, long d, long e, long f)
{
	if (USUALLY(number == SYS_read || number == SYS_write))
		return read_or_write(number, a, b, c);
	return other_call(number, a, b, c, d, e, f);
}
