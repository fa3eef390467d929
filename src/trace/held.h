/*
 * The driver's lines, kept until the program's call that caused them ends and can be written above
 * them. Each belongs to a thread, since others use the device while one sleeps.
 */
#ifndef SHIM_TRACE_HELD_H
#define SHIM_TRACE_HELD_H

#include "trace/line.h"

#define EVERY_THREAD 0

/* Room for the planner's questions to a driver with the most formats that it takes. */
#define HELD_SIZE (128 * 1024)

struct held {
	size_t used;
	char bytes[HELD_SIZE];
};

/* Both need the device and the sink locked. If there is no room, the older lines are written. */
void held_add(struct held *held, int thread, const struct line *line);
void held_release(struct held *held, int thread);

#endif
