/* Follows a program's use of its queues, and points out the common mistakes. */
#ifndef SHIM_TRACE_HINTS_H
#define SHIM_TRACE_HINTS_H

#include "trace/call.h"

/* As many buffers as any kernel allows. */
#define HINTED_BUFFERS 1024

struct queue_use {
	uint32_t buffers;
	uint32_t queued_count;
	uint8_t queued[HINTED_BUFFERS / 8];
	bool streaming;
	bool said_ran_dry; /* since STREAMON */
	bool said_starved; /* since a buffer was last queued */
};

struct hints {
	struct queue_use queue[DIRECTIONS];
};

/* Before the call, which may never return. */
void hints_before_ioctl(struct hints *hints, struct subject subject,
			const struct ioctl_call *ioctl);
void hints_after_ioctl(struct hints *hints, const struct call *call,
		       const struct ioctl_call *ioctl);
void hints_after_wait(struct hints *hints, struct subject subject, short events);

#endif
