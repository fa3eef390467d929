/* libc's syscall(), which is how libv4l2 reaches a driver. */
#include <fcntl.h>
#include <stdarg.h>
#include <sys/syscall.h>

#include "calls.h"
#include "entry.h"

#ifdef SYS_mmap2
#define SYS_MAP SYS_mmap2
#define MAP_OFFSET(units) ((int64_t)(unsigned long)(units)*4096)
#else
#define SYS_MAP SYS_mmap
#define MAP_OFFSET(bytes) (bytes)
#endif

static bool map(const long *arg, long *result)
{
	void *address = (void *)arg[0];
	const bool handled = call_mmap(&address, (size_t)arg[1], (int)arg[2], (int)arg[3],
				       (int)arg[4], MAP_OFFSET(arg[5]));

	*result = (long)address;
	return handled;
}

static bool simulate(long number, const long *arg, long *result)
{
	switch (number) {
#ifdef SYS_open
	case SYS_open:
		return call_open(AT_FDCWD, (const char *)arg[0], (int)arg[1], result);
#endif
	case SYS_openat:
		return call_open((int)arg[0], (const char *)arg[1], (int)arg[2], result);
	case SYS_ioctl:
		if (!call_ioctl((int)arg[0], (uint32_t)arg[1], (void *)arg[2], result))
			*result = as_the_kernel(
				(int)arg[0],
				libc_result(sys_call(number, arg[0], arg[1], arg[2], 0, 0, 0)));
		return true;
	case SYS_read:
		return call_read((int)arg[0], (void *)arg[1], (size_t)arg[2], result);
	case SYS_write:
		return call_write((int)arg[0], (const void *)arg[1], (size_t)arg[2], result);
	case SYS_MAP:
		return map(arg, result);
	case SYS_munmap:
		*result =
			after_unmapping(libc_result(sys_call(number, arg[0], arg[1], 0, 0, 0, 0)));
		return true;
	case SYS_close:
		*result = call_close((int)arg[0]);
		return true;
	case NUMBER_OF_CLOSE_RANGE:
		*result = call_close_range((unsigned)arg[0], (unsigned)arg[1], (int)arg[2]);
		return true;
	default:
		return false;
	}
}

/* As libc does, it takes six arguments whether or not the caller gave that many. */
__attribute__((no_sanitize_address)) ENTRY(long, syscall, long number, ...)
{
	va_list rest;
	long arg[6];
	long result;

	va_start(rest, number);
	for (size_t i = 0; i < COUNT_OF(arg); i++)
		arg[i] = va_arg(rest, long);
	va_end(rest);
	if (simulate(number, arg, &result))
		return result;
	return NEXT(syscall)(number, arg[0], arg[1], arg[2], arg[3], arg[4], arg[5]);
}
