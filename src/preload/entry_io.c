/* Entry points for ioctl(), read() and write(). */
#include <limits.h>
#include <stdarg.h>
#include <sys/uio.h>

#include "core/user.h"
#include "preload/calls.h"

typedef int any_ioctl(int fd, unsigned long request, ...);

/* The kernel keeps 32 bits of a request, so one that came through an int is the same request. */
static inline int intercept_ioctl(any_ioctl *real, int fd, unsigned long request, void *arg)
{
	long result;

	if (RARELY(ioctl_may_be_ours(fd, (uint32_t)request)) &&
	    call_ioctl(fd, (uint32_t)request, arg, &result))
		return (int)as_libc(result);
	return real(fd, request, arg);
}

#define IOCTL(name)                                                                                \
	INTERPOSE(int, name, int fd, unsigned long request, ...)                                   \
	{                                                                                          \
		va_list arguments;                                                                 \
		va_start(arguments, request);                                                      \
		void *arg = va_arg(arguments, void *);                                             \
		va_end(arguments);                                                                 \
		return intercept_ioctl(REAL(name), fd, request, arg);                              \
	}

IOCTL(ioctl)

#ifdef HAVE___IOCTL_TIME64
IOCTL(__ioctl_time64)
#endif

INTERPOSE(ssize_t, read, int fd, void *data, size_t size)
{
	long result;

	if (RARELY(is_device(fd)) && call_read(fd, data, size, &result))
		return as_libc(result);
	result = REAL(read)(fd, data, size);
	if (RARELY(result < 0) && revealed_by_failure(fd) && call_read(fd, data, size, &result))
		return as_libc(result);
	return result;
}

INTERPOSE(ssize_t, write, int fd, const void *data, size_t size)
{
	long result;

	if (RARELY(is_device(fd)) && call_write(fd, data, size, &result))
		return as_libc(result);
	result = REAL(write)(fd, data, size);
	if (RARELY(result < 0) && revealed_by_failure(fd) && call_write(fd, data, size, &result))
		return as_libc(result);
	return result;
}

#ifdef __GLIBC__
INTERPOSE(ssize_t, __read_chk, int fd, void *data, size_t size, size_t room)
{
	long result;

	if (RARELY(is_device(fd)) && size <= room && call_read(fd, data, size, &result))
		return as_libc(result);
	result = REAL(__read_chk)(fd, data, size, room);
	if (RARELY(result < 0) && revealed_by_failure(fd) && call_read(fd, data, size, &result))
		return as_libc(result);
	return result;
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

		const ssize_t done = output ? shim_write(fd, piece.iov_base, piece.iov_len)
					    : shim_read(fd, piece.iov_base, piece.iov_len);

		if (done < 0)
			return total ? total : done;
		total += done;
		if ((size_t)done < piece.iov_len)
			break;
	}
	return total;
}

#define VECTORED(name, output)                                                                     \
	INTERPOSE(ssize_t, name, int fd, const struct iovec *pieces, int count)                    \
	{                                                                                          \
		if (RARELY(is_device(fd)))                                                         \
			return in_pieces(fd, pieces, count, output);                               \
		const ssize_t result = REAL(name)(fd, pieces, count);                              \
		if (RARELY(result < 0) && revealed_by_failure(fd))                                 \
			return in_pieces(fd, pieces, count, output);                               \
		return result;                                                                     \
	}

VECTORED(readv, false)
VECTORED(writev, true)
