/*
 * A thread works inside the library during a visit. Signals and cancellation are put off, as they
 * are during a system call, so that neither can find a lock held or a structure half changed.
 */
#ifndef SHIM_CORE_VISIT_H
#define SHIM_CORE_VISIT_H

#include <signal.h>

#include "core/util.h"

struct visit {
	int fd; /* the descriptor that the program named, or -1 */
	sigset_t signals;
	int cancel_state;
	int cancel_type;
	bool cancellation_point; /* the program called read() or write() */
};

/* Puts off signals and cancellation, and lets this thread's calls pass the interposers. */
void visit_begin(struct visit *visit, int fd);
void visit_end(const struct visit *visit);

/* Gives the thread its signals and cancellation back for a while. No lock may be held. */
void visit_suspend(struct visit *visit);
void visit_resume(struct visit *visit);

/* The same around a call that takes a signal mask itself, so that no signal slips in before it. */
void visit_suspend_masked(const struct visit *visit);
void visit_resume_masked(struct visit *visit);

/* The visit in progress on this thread, or NULL. */
struct visit *visit_current(void);

#endif
