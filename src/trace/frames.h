/* Finds the frames in a program's calls, for --stats and --dump-frames. */
#ifndef SHIM_TRACE_FRAMES_H
#define SHIM_TRACE_FRAMES_H

#include "trace/call.h"
#include "trace/dump.h"
#include "trace/scratch.h"
#include "trace/stats.h"

struct flow {
	struct stats stats;
	struct dump dump;
	bool has_format;
	struct frame_format format;

	/* The frame that read() or write() is part of the way through. */
	size_t filled;
	struct scratch partial;
};

struct frames {
	struct layer *below; /* answers for the format that the program sees */
	bool asking;	     /* the question is the tracer's own, and stays out of the trace */
	bool reported;	     /* by this process or its parent */
	uint64_t copied_before;
	struct flow flow[DIRECTIONS];
};

void frames_after_ioctl(struct frames *frames, const struct call *call,
			const struct ioctl_call *ioctl);
void frames_after_transfer(struct frames *frames, const struct call *call, enum direction direction,
			   const void *data, size_t size);
void frames_after_wait(struct frames *frames, const struct call *call, short events);

/* Prints the figures, if they were asked for, and starts them again. */
void frames_report(struct frames *frames, struct subject subject, uint64_t bytes_copied);

/* Drops the figures and the unfinished frames, which in a new child are the parent's. */
void frames_forget(struct frames *frames, uint64_t bytes_copied);

#endif
