/* What poll and select share. Times are nanoseconds, and NEVER is no limit. */
#ifndef SIM_WAIT_H
#define SIM_WAIT_H

#include <poll.h>
#include <signal.h>

#include "../driver/sys.h"

/* Returns as ppoll does. */
int wait_for(struct pollfd *fds, nfds_t count, int64_t timeout, const sigset_t *signals);

/* A timespec or a timeval in each width. The upper half of a wide fraction may be padding. */
struct narrow_time {
	long seconds;
	long fraction;
};

struct wide_time {
	int64_t seconds;
	int64_t fraction;
};

#define DURATION(time, unit)                                                                       \
	(!(time) || (time)->seconds > INT32_MAX - 1                                                \
		 ? NEVER                                                                           \
		 : (time)->seconds * SECOND + (int64_t)(long)(time)->fraction * (unit))

#endif
