/* Timeouts in nanoseconds, and the forms in which programs give them. */
#ifndef SHIM_WAIT_DEADLINE_H
#define SHIM_WAIT_DEADLINE_H

#include "config.h"

#include <time.h>

#include "os/clock.h"
#include "os/util.h"

#define FOREVER ((int64_t)-1)

/* What libc's plain names take as a time_t. The others take 64 bits. */
#if defined(HAVE___IOCTL_TIME64) || defined(HAVE___PPOLL_TIME64)
typedef int32_t plain_time;
#else
typedef time_t plain_time;
#endif

/* struct timespec and struct timeval have the same layout. */
struct plain_duration {
	plain_time seconds;
	plain_time fraction;
};

struct wide_duration {
	int64_t seconds;
	int64_t fraction;
};

static inline int64_t from_milliseconds(int milliseconds)
{
	return milliseconds < 0 ? FOREVER : milliseconds * MILLISECOND;
}

/* Rounds up, so that a wait never ends early. */
int to_milliseconds(int64_t timeout);

/* Reads the program's timeout, which may be NULL. Returns 0, -EFAULT or -EINVAL. */
int read_timespec(const void *user, bool wide, int64_t *timeout);
int read_timeval(const void *user, bool wide, int64_t *timeout);
void write_timeval(void *user, bool wide, int64_t timeout);

/* The same for a struct timespec that the kernel has just read, which needs no check. */
int64_t accepted_timespec(const void *user, bool wide);

/* What is left of a timeout that began at `start`. */
int64_t time_left(int64_t timeout, int64_t start);

#endif
