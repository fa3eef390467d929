#include "wait/deadline.h"

#include <limits.h>
#include <string.h>

#include "os/user.h"

/* 68 years, which any time_t holds. */
#define MOST_SECONDS ((int64_t)INT32_MAX)

int to_milliseconds(int64_t timeout)
{
	if (timeout == FOREVER)
		return -1;
	return (int)LESSER((timeout + MILLISECOND - 1) / MILLISECOND, INT_MAX);
}

static struct wide_duration load(const void *user, bool wide)
{
	struct wide_duration duration;
	struct plain_duration plain;

	if (wide) {
		memcpy(&duration, user, sizeof(duration));
	} else {
		memcpy(&plain, user, sizeof(plain));
		duration = (struct wide_duration){ plain.seconds, plain.fraction };
	}
	/* On a 32-bit machine the upper half of a wide fraction is padding. */
	duration.fraction = LESSER((long)duration.fraction, INT32_MAX);
	duration.seconds = LESSER(duration.seconds, MOST_SECONDS);
	return duration;
}

static int read_duration(const void *user, bool wide, int64_t unit, int64_t *timeout)
{
	*timeout = FOREVER;
	if (!user)
		return 0;
	if (!user_readable(user,
			   wide ? sizeof(struct wide_duration) : sizeof(struct plain_duration)))
		return -EFAULT;

	const struct wide_duration duration = load(user, wide);

	/* select() takes any number of microseconds. */
	if (duration.seconds < 0 || duration.fraction < 0 ||
	    (unit == 1 && duration.fraction >= SECOND))
		return -EINVAL;
	*timeout = duration.seconds * SECOND + duration.fraction * unit;
	return 0;
}

int read_timespec(const void *user, bool wide, int64_t *timeout)
{
	return read_duration(user, wide, 1, timeout);
}

int read_timeval(const void *user, bool wide, int64_t *timeout)
{
	return read_duration(user, wide, MICROSECOND, timeout);
}

int64_t accepted_timespec(const void *user, bool wide)
{
	if (!user)
		return FOREVER;

	const struct wide_duration duration = load(user, wide);

	return duration.seconds * SECOND + duration.fraction;
}

void write_timeval(void *user, bool wide, int64_t timeout)
{
	const struct wide_duration left = { timeout / SECOND, timeout % SECOND / MICROSECOND };
	const struct plain_duration plain = { (plain_time)left.seconds, (plain_time)left.fraction };

	if (wide)
		user_write(user, &left, sizeof(left));
	else
		user_write(user, &plain, sizeof(plain));
}

int64_t time_left(int64_t timeout, int64_t start)
{
	if (timeout <= 0)
		return timeout;

	const int64_t left = timeout - (monotonic_now() - start);

	return GREATER(left, 0);
}
