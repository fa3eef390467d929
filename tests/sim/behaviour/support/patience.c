#include "patience.h"

#include <poll.h>
#include <time.h>

static int64_t microseconds(clockid_t clock)
{
	struct timespec time;

	MUST(clock_gettime(clock, &time));
	return time.tv_sec * 1000000LL + time.tv_nsec / 1000;
}

int64_t now_us(void)
{
	return microseconds(CLOCK_MONOTONIC);
}

void nap(int ms)
{
	struct timespec left = { .tv_sec = ms / 1000, .tv_nsec = ms % 1000 * 1000000L };

	while (nanosleep(&left, &left) < 0)
		CHECK_EQ(errno, EINTR);
}

int longer_pause(const char *file, int line, int ms)
{
	if (ms > PATIENCE_MS / 4)
		fail_at(file, line, "not even after a pause of %d ms", ms);
	return 2 * ms;
}

void check_no_spinning(void (*wait)(int ms))
{
	WITH_GROWING_PAUSE (ms) {
		int64_t before = microseconds(CLOCK_PROCESS_CPUTIME_ID);

		wait(ms);
		if (microseconds(CLOCK_PROCESS_CPUTIME_ID) - before < ms * 1000 / 5)
			break;
	}
}

int poll_one(int fd, int events, int ms)
{
	struct pollfd entry = { .fd = fd, .events = (short)events };
	int count = MUST(poll(&entry, 1, ms));

	CHECK_EQ(count, entry.revents != 0);
	return entry.revents;
}
