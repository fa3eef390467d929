/* Entry points for ioctl(), read() and write(). */
#include <limits.h>
#include <sys/uio.h>

#include "files/calls.h"
#include "os/user.h"
#include "preload/interpose.h"

typedef int any_ioctl(int fd, unsigned long request, ...);

SLOW_PATH int intercept_ioctl(int fd, unsigned long request, void *arg, const void *caller,
			      enum symbol symbol)
{
	const struct program_ioctl call = { fd, (uint32_t)request, arg, caller };
	long result;

	if (ioctl_may_be_ours(fd, call.request) && call_ioctl(&call, &result))
		return (int)as_libc(result);
	return ((any_ioctl *)next_function(symbol))(fd, request, arg);
}

/*
 * The kernel keeps 32 bits of a request, so one that came through an int is the same request. Linux
 * passes a variable argument as it does a fixed one, and a fixed one costs nothing to pass on.
 */
#define IOCTL(name)                                                                                \
	INTERPOSE(int, name, int fd, unsigned long request, void *arg)                             \
	{                                                                                          \
		any_ioctl *real = READY(any_ioctl, name);                                          \
		if (RARELY(!real || ioctl_may_be_ours(fd, (uint32_t)request)))                     \
			return intercept_ioctl(fd, request, arg, __builtin_return_address(0),      \
					       SYMBOL_##name);                                     \
		return real(fd, request, arg);                                                     \
	}

IOCTL(ioctl)

#ifdef HAVE___IOCTL_TIME64
IOCTL(__ioctl_time64)
#endif

SLOW_PATH ssize_t read_device(int fd, void *data, size_t size)
{
	long result;

	return call_transfer(fd, CAPTURE, data, size, &result) ? as_libc(result)
							       : next_read(fd, data, size);
}

SLOW_PATH ssize_t write_device(int fd, const void *data, size_t size)
{
	long result;

	return call_transfer(fd, OUTPUT, (void *)data, size, &result) ? as_libc(result)
								      : next_write(fd, data, size);
}

/* The body of each: a failure may reveal a device that has no read() or write() of its own. */
#define TRANSFER(fd, plainly, on_device)                                                           \
	do {                                                                                       \
		if (RARELY(is_device(fd)))                                                         \
			return on_device;                                                          \
		const ssize_t result = plainly;                                                    \
		return RARELY(result < 0) && revealed_by_failure(fd) ? (on_device) : result;       \
	} while (0)

INTERPOSE(ssize_t, read, int fd, void *data, size_t size)
{
	TRANSFER(fd, REAL(read)(fd, data, size), read_device(fd, data, size));
}

INTERPOSE(ssize_t, write, int fd, const void *data, size_t size)
{
	TRANSFER(fd, REAL(write)(fd, data, size), write_device(fd, data, size));
}

#ifdef __GLIBC__
INTERPOSE(ssize_t, __read_chk, int fd, void *data, size_t size, size_t room)
{
	if (size > room)
		return REAL(__read_chk)(fd, data, size, room);
	TRANSFER(fd, REAL(__read_chk)(fd, data, size, room), read_device(fd, data, size));
}
#endif

/* As the kernel does for a video device: one call for each piece, until one falls short. */
static ssize_t in_pieces(int fd, const struct iovec *pieces, int count, bool output)
{
	ssize_t total = 0;

	if (count < 0 || count > IOV_MAX)
		return as_libc(-EINVAL);
	for (int i = 0; i < count; i++) {
		struct iovec piece;

		if (user_read(&piece, &pieces[i], sizeof(piece)))
			return as_libc(-EFAULT);
		if (!piece.iov_len)
			continue;

		const ssize_t done = output ? write_device(fd, piece.iov_base, piece.iov_len)
					    : read_device(fd, piece.iov_base, piece.iov_len);

		if (done < 0)
			return total ? total : done;
		total += done;
		if ((size_t)done < piece.iov_len)
			break;
	}
	return total;
}

INTERPOSE(ssize_t, readv, int fd, const struct iovec *pieces, int count)
{
	TRANSFER(fd, REAL(readv)(fd, pieces, count), in_pieces(fd, pieces, count, false));
}

INTERPOSE(ssize_t, writev, int fd, const struct iovec *pieces, int count)
{
	TRANSFER(fd, REAL(writev)(fd, pieces, count), in_pieces(fd, pieces, count, true));
}
