/*
 * The driver's lines, kept until the program's call that caused them ends and can be written above
 * them. Each belongs to a thread, since others use the device while one sleeps.
 */
#ifndef SHIM_TRACE_DEFERRED_H
#define SHIM_TRACE_DEFERRED_H

#include "trace/line.h"

#define EVERY_THREAD 0

/* Room for the planner's questions to a driver with the most formats that it takes. */
#define DEFERRED_SIZE (128 * 1024)

struct deferred {
	size_t used;
	char bytes[DEFERRED_SIZE];
};

/* Both need the device and the sink locked. If there is no room, the older lines are written. */
void deferred_add(struct deferred *deferred, int thread, const struct line *line);
void deferred_flush(struct deferred *deferred, int thread);

#endif
