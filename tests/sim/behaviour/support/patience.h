/*
 * Waiting without depending on the machine's speed: what must happen gets a long time to do so,
 * and what needs an undisturbed pause is tried again with a longer one.
 */
#ifndef BEHAVIOUR_PATIENCE_H
#define BEHAVIOUR_PATIENCE_H

#include "test.h"

enum {
	PATIENCE_MS = 20000, /* for something that must happen */
	MOMENT_MS = 60,	     /* a few frames, for something that must not */
};

int64_t now_us(void); /* CLOCK_MONOTONIC */
void nap(int ms);

/* Tries the condition every few milliseconds. */
#define AWAIT(condition)                                                                           \
	for (int64_t give_up = now_us() + PATIENCE_MS * 1000LL; !(condition); nap(4))              \
		if (now_us() > give_up)                                                            \
	FAIL("%s never came true", #condition)

/* Heads a loop whose body breaks out once a pause of `ms` was long enough. */
#define WITH_GROWING_PAUSE(ms) for (int(ms) = 100;; (ms) = longer_pause(__FILE__, __LINE__, ms))

int longer_pause(const char *file, int line, int ms);

/* Fails if the process keeps a processor busy during wait(ms). */
void check_no_spinning(void (*wait)(int ms));

/* The events that poll() reports for one descriptor, or 0 after the time given. */
int poll_one(int fd, int events, int ms);

#endif
