/* Opening and closing. */
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>

#include "calls.h"
#include "entry.h"
#include "files.h"
#include "paths.h"

bool call_open(int directory, const char *path, int flags, long *result)
{
	const struct node node =
		path_resolve(directory, path, flags & O_NOFOLLOW ? AT_SYMLINK_NOFOLLOW : 0);

	if (node.kind != NODE_NONE)
		*result = libc_result(node_open(node, flags));
	return node.kind != NODE_NONE;
}

static bool takes_mode(int flags)
{
	return flags & O_CREAT || (flags & O_TMPFILE) == O_TMPFILE;
}

#define OPEN_BODY(name, directory, ...)                                                            \
	{                                                                                          \
		va_list rest;                                                                      \
		long result;                                                                       \
                                                                                                   \
		va_start(rest, flags);                                                             \
		const mode_t mode = takes_mode(flags) ? va_arg(rest, mode_t) : 0;                  \
		va_end(rest);                                                                      \
		return call_open(directory, path, flags, &result) ? (int)result                    \
								  : NEXT(name)(__VA_ARGS__, mode); \
	}

#define OPEN(name)                                                                                 \
	ENTRY(int, name, const char *path, int flags, ...) OPEN_BODY(name, AT_FDCWD, path, flags)
#define OPENAT(name)                                                                               \
	ENTRY(int, name, int directory, const char *path, int flags, ...)                          \
	OPEN_BODY(name, directory, directory, path, flags)

#define CHECKED_OPEN(name)                                                                         \
	ENTRY(int, name, const char *path, int flags)                                              \
	{                                                                                          \
		long result;                                                                       \
                                                                                                   \
		return call_open(AT_FDCWD, path, flags, &result) ? (int)result                     \
								 : NEXT(name)(path, flags);        \
	}

#define CHECKED_OPENAT(name)                                                                       \
	ENTRY(int, name, int directory, const char *path, int flags)                               \
	{                                                                                          \
		long result;                                                                       \
                                                                                                   \
		return call_open(directory, path, flags, &result)                                  \
			       ? (int)result                                                       \
			       : NEXT(name)(directory, path, flags);                               \
	}

#define CREAT(name)                                                                                \
	ENTRY(int, name, const char *path, mode_t mode)                                            \
	{                                                                                          \
		long result;                                                                       \
                                                                                                   \
		return call_open(AT_FDCWD, path, O_WRONLY, &result) ? (int)result                  \
								    : NEXT(name)(path, mode);      \
	}

static FILE *open_stream(const char *path, const char *mode,
			 FILE *(*next)(const char *, const char *))
{
	const int access = strchr(mode, '+') ? O_RDWR : mode[0] == 'r' ? O_RDONLY : O_WRONLY;
	long fd;

	if (!call_open(AT_FDCWD, path, access | (strchr(mode, 'e') ? O_CLOEXEC : 0), &fd))
		return next(path, mode);
	return fd < 0 ? NULL : fdopen((int)fd, mode);
}

#define FOPEN(name)                                                                                \
	ENTRY(FILE *, name, const char *path, const char *mode)                                    \
	{                                                                                          \
		return open_stream(path, mode, NEXT(name));                                        \
	}

OPEN(open)
OPENAT(openat)
CREAT(creat)
FOPEN(fopen)

/* musl's headers make these macros, but older versions of it export them too. */
#undef open64
#undef openat64
#undef creat64
#undef fopen64
OPEN(open64)
OPENAT(openat64)
CREAT(creat64)
FOPEN(fopen64)

#ifdef __GLIBC__
CHECKED_OPEN(__open_2)
CHECKED_OPEN(__open64_2)
CHECKED_OPENAT(__openat_2)
CHECKED_OPENAT(__openat64_2)
#endif

static int swept(int result, bool needed)
{
	if (needed)
		files_sweep();
	return result;
}

static bool holds_device(int fd)
{
	return sys_identify(fd).mark == MARK_DEVICE;
}

ENTRY(int, close, int fd)
{
	if (sys_is_kept(fd))
		return (int)libc_result(-EBADF);
	const bool device = holds_device(fd);

	return swept(NEXT(close)(fd), device);
}

ENTRY(int, fclose, FILE *stream)
{
	const int saved = errno;
	const bool device = holds_device(fileno(stream));

	errno = saved;
	return swept(NEXT(fclose)(stream), device);
}

/* Under the lock, or another thread's wait could take the number just before the program does. */
static int replace(int fd, int target, int flags, int (*next)(int fd, int target, int flags))
{
	files_lock();
	sys_vacate(target);
	const bool device = holds_device(target);
	const int result = next(fd, target, flags);

	files_unlock();
	return swept(result, device);
}

ENTRY(int, dup3, int fd, int target, int flags)
{
	return replace(fd, target, flags, NEXT(dup3));
}

ENTRY(int, dup2, int fd, int target)
{
	return fd == target ? NEXT(dup2)(fd, target) : entry_dup3(fd, target, 0);
}

int call_close_range(unsigned first, unsigned last, int flags)
{
	long result = first > last ? -EINVAL : 0;

	while (result == 0 && first <= last) {
		const unsigned kept = (unsigned)sys_next_kept(first);

		if (kept > first)
			result = sys_call(NUMBER_OF_CLOSE_RANGE, (long)first,
					  (long)LESSER(kept - 1, last), flags, 0, 0, 0);
		if (kept > INT_MAX)
			break;
		first = kept + 1;
	}
	return swept((int)libc_result(result), true);
}

#ifdef __GLIBC__
ENTRY(int, close_range, unsigned first, unsigned last, int flags)
{
	return call_close_range(first, last, flags);
}

ENTRY(void, closefrom, int first)
{
	for (int kept; (kept = sys_next_kept((unsigned)first)) >= 0; first = kept + 1)
		while (first < kept)
			sys_close(first++);
	NEXT(closefrom)(first);
	files_sweep();
}
#endif

int call_close(int fd)
{
	return entry_close(fd);
}
