/* Where the lines of a process go: whole, in order, and at once. */
#ifndef SHIM_TRACE_SINK_H
#define SHIM_TRACE_SINK_H

#include "os/util.h"

/* Everything below needs the lock. Unlocking writes what was added, and restores errno. */
void sink_lock(void);
void sink_unlock(void);

void sink_add(const char *line, size_t length);

/* How many lines could not be written since a loss was last reported. */
uint64_t sink_lost(void);

/* Writes a line that reports the loss. The count starts again if it gets through. */
void sink_report_loss(const char *line, size_t length);

#endif
