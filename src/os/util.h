/* Small tools that C lacks. */
#ifndef SHIM_OS_UTIL_H
#define SHIM_OS_UTIL_H

#include <errno.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>
#include <unistd.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define CONTAINER_OF(pointer, type, member)                                                        \
	((type *)(void *)((char *)(pointer)-offsetof(type, member)))
#define LESSER(a, b) ((a) < (b) ? (a) : (b))
#define GREATER(a, b) ((a) > (b) ? (a) : (b))

#define RARELY(condition) __builtin_expect(!!(condition), 0)
#define USUALLY(condition) __builtin_expect(!!(condition), 1)

/* The other models may call malloc on first use, which no interposer may do. */
#define PER_THREAD _Thread_local __attribute__((tls_model("initial-exec")))

static inline size_t page_size(void)
{
	return (size_t)sysconf(_SC_PAGESIZE);
}

static inline size_t page_floor(size_t size)
{
	return size & ~(page_size() - 1);
}

static inline size_t page_ceil(size_t size)
{
	return page_floor(size + page_size() - 1);
}

/* POSIX's basename(), which is musl's only one, may write to its argument. */
static inline const char *path_basename(const char *path)
{
	const char *slash = strrchr(path, '/');

	return slash ? slash + 1 : path;
}

/* Inside the library a failure is a negative errno, as in the kernel. */
static inline int or_errno(int libc_result)
{
	return libc_result < 0 ? -errno : libc_result;
}

static inline ssize_t size_or_errno(ssize_t libc_result)
{
	return libc_result < 0 ? -errno : libc_result;
}

/* Turns a result or a negative errno into libc's way of reporting. */
static inline long as_libc(long result)
{
	if (result >= 0)
		return result;
	errno = (int)-result;
	return -1;
}

#endif
