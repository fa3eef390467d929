/* Microseconds on the clock of buffer time stamps. */
#ifndef SHIM_TOOLS_RELAY_CLOCK_H
#define SHIM_TOOLS_RELAY_CLOCK_H

#include <stdint.h>
#include <time.h>

#define MSEC ((int64_t)1000)
#define SEC (1000 * MSEC)
#define NEVER INT64_MAX

static inline int64_t clock_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * SEC + now.tv_nsec / 1000;
}

static inline struct timespec as_timespec(int64_t time)
{
	return (struct timespec){ .tv_sec = time / SEC, .tv_nsec = time % SEC * 1000 };
}

static inline void clock_sleep(int64_t span)
{
	const struct timespec length = as_timespec(span);

	nanosleep(&length, NULL);
}

#endif
