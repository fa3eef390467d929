/* Entry points that make descriptors. */
#include <fcntl.h>
#include <stdio.h>

#include "files/lifetime.h"
#include "preload/interpose.h"

/* As in ioctl(), a variable argument is taken as a fixed one, and passed on for libc to judge. */
typedef int any_open(const char *path, int flags, ...);
typedef int any_openat(int directory, const char *path, int flags, ...);
typedef int any_fcntl(int fd, int command, ...);

#define OPEN(name)                                                                                 \
	INTERPOSE(int, name, const char *path, int flags, mode_t mode)                             \
	{                                                                                          \
		const int64_t began = trace_clock();                                               \
		return after_open(NEXT(any_open, name)(path, flags, mode), path, flags, began);    \
	}

#define OPENAT(name)                                                                               \
	INTERPOSE(int, name, int directory, const char *path, int flags, mode_t mode)              \
	{                                                                                          \
		const int64_t began = trace_clock();                                               \
		const int fd = NEXT(any_openat, name)(directory, path, flags, mode);               \
		return after_open(fd, path, flags, began);                                         \
	}

#define FORTIFIED_OPEN(name)                                                                       \
	INTERPOSE(int, name, const char *path, int flags)                                          \
	{                                                                                          \
		const int64_t began = trace_clock();                                               \
		return after_open(REAL(name)(path, flags), path, flags, began);                    \
	}

#define FORTIFIED_OPENAT(name)                                                                     \
	INTERPOSE(int, name, int directory, const char *path, int flags)                           \
	{                                                                                          \
		const int64_t began = trace_clock();                                               \
		return after_open(REAL(name)(directory, path, flags), path, flags, began);         \
	}

#define FCNTL(name)                                                                                \
	INTERPOSE(int, name, int fd, int command, intptr_t arg)                                    \
	{                                                                                          \
		if (fcntl_is_refused(fd, command))                                                 \
			return (int)as_libc(-EBADF);                                               \
		return after_fcntl(fd, command, NEXT(any_fcntl, name)(fd, command, arg));          \
	}

#define FOPEN(name)                                                                                \
	INTERPOSE(FILE *, name, const char *path, const char *mode)                                \
	{                                                                                          \
		const int64_t began = trace_clock();                                               \
		FILE *stream = REAL(name)(path, mode);                                             \
		if (stream)                                                                        \
			after_open(fileno_unlocked(stream), path, FLAGS_UNKNOWN, began);           \
		return stream;                                                                     \
	}

/* On 32-bit machines, dlsym() of glibc before 2.36 finds an fopen() that makes obsolete streams. */
#if !defined(__GLIBC__) || __SIZEOF_LONG__ > 4 || __GLIBC_MINOR__ >= 36
FOPEN(fopen)
#endif

OPEN(open)
OPENAT(openat)
FCNTL(fcntl)

#ifdef __GLIBC__
FOPEN(fopen64)
OPEN(open64)
OPENAT(openat64)
FORTIFIED_OPEN(__open_2)
FORTIFIED_OPEN(__open64_2)
FORTIFIED_OPENAT(__openat_2)
FORTIFIED_OPENAT(__openat64_2)
#endif

#ifdef HAVE_FCNTL64
FCNTL(fcntl64)
#endif

#ifdef HAVE___IOCTL_TIME64
FCNTL(__fcntl_time64)
#endif

INTERPOSE(int, dup, int fd)
{
	return after_dup(fd, REAL(dup)(fd));
}

INTERPOSE(int, dup2, int fd, int target)
{
	const int result = RARELY(is_tracked(target)) ? make_room(target) : 0;

	return result ? (int)as_libc(result) : after_dup(fd, REAL(dup2)(fd, target));
}

INTERPOSE(int, dup3, int fd, int target, int flags)
{
	const int result = RARELY(is_tracked(target)) ? make_room(target) : 0;

	return result ? (int)as_libc(result) : after_dup(fd, REAL(dup3)(fd, target, flags));
}
