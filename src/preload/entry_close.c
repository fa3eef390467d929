/* Entry points that end descriptors. */
#include <stdio.h>

#include "files/lifetime.h"
#include "preload/interpose.h"

INTERPOSE(int, close, int fd)
{
	close_function *real = READY(close_function, close);

	return RARELY(!real || is_tracked(fd)) ? close_tracked(fd) : real(fd);
}

/* The stream's descriptor if it is tracked, or else -1. */
static int tracked_number(FILE *stream)
{
	if (!stream || !descriptors_in_use())
		return -1;

	const int saved_errno = errno;
	const int fd = fileno_unlocked(stream);

	errno = saved_errno;
	return is_tracked(fd) ? fd : -1;
}

INTERPOSE(int, fclose, FILE *stream)
{
	const int fd = tracked_number(stream);
	const int result = REAL(fclose)(stream);

	if (fd >= 0)
		after_close((unsigned)fd, (unsigned)fd);
	return result;
}

#define FREOPEN(name)                                                                              \
	INTERPOSE(FILE *, name, const char *path, const char *mode, FILE *stream)                  \
	{                                                                                          \
		const int fd = tracked_number(stream);                                             \
		FILE *result = REAL(name)(path, mode, stream);                                     \
		if (fd >= 0)                                                                       \
			after_close((unsigned)fd, (unsigned)fd);                                   \
		return result;                                                                     \
	}

FREOPEN(freopen)

#ifdef __GLIBC__
FREOPEN(freopen64)
#endif

#ifdef HAVE_CLOSEFROM
INTERPOSE(int, close_range, unsigned first, unsigned last, int flags)
{
	return close_around_own(first, last, flags, REAL(close_range));
}

/* closefrom() works even on a kernel without close_range(). */
static int close_without_fail(unsigned first, unsigned last, int flags)
{
	typedef void function(int);

	(void)flags;
	if (last == UINT32_MAX)
		NEXT(function, closefrom)((int)first);
	else if (REAL(close_range)(first, last, 0))
		for (unsigned fd = first; fd <= last; fd++)
			REAL(close)((int)fd);
	return 0;
}

INTERPOSE(void, closefrom, int first)
{
	close_around_own((unsigned)GREATER(first, 0), UINT32_MAX, 0, close_without_fail);
}
#endif
