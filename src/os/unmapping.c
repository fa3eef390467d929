#include "os/unmapping.h"

#include <time.h>

/* A munmap() may never end, if a signal handler has interrupted it and waits for the device. */
#define MOST_PAUSES 5000

atomic_bool unmapping_is_guarded;

static atomic_int copying;
static atomic_int unmapping;

static void pause_briefly(void)
{
	const int saved_errno = errno;

	nanosleep(&(struct timespec){ .tv_nsec = 100000 }, NULL);
	errno = saved_errno;
}

void background_copy_begin(void)
{
	atomic_fetch_add(&copying, 1);
	for (int pauses = 0; atomic_load(&unmapping) > 0 && pauses < MOST_PAUSES; pauses++) {
		atomic_fetch_sub(&copying, 1);
		pause_briefly();
		atomic_fetch_add(&copying, 1);
	}
}

void background_copy_end(void)
{
	atomic_fetch_sub(&copying, 1);
}

void unmapping_begin(void)
{
	atomic_fetch_add(&unmapping, 1);
	for (int pauses = 0; atomic_load(&copying) > 0 && pauses < MOST_PAUSES; pauses++)
		pause_briefly();
}

void unmapping_end(void)
{
	atomic_fetch_sub(&unmapping, 1);
}

void unmapping_forked(void)
{
	atomic_store(&copying, 0);
	atomic_store(&unmapping, 0);
}
