/*
 * A thread works inside the library during a critical section. Signals and cancellation are put
 * off, as they are during a system call, so that neither can find a lock held or a structure half
 * changed.
 */
#ifndef SHIM_OS_CRITICAL_H
#define SHIM_OS_CRITICAL_H

#include <signal.h>

#include "os/util.h"

struct critical_section {
	int fd; /* the descriptor that the program named, or -1 */
	sigset_t signals;
	int saved_errno;
	int cancel_state;
	int cancel_type;
	bool cancellation_point; /* the program called read() or write() */
};

/*
 * Puts off signals and cancellation, and lets this thread's calls pass the interposers. False, with
 * nothing done, if the thread is in one already: the call is the library's own. Leaving restores
 * errno.
 */
bool critical_enter(struct critical_section *section, int fd);
void critical_leave(const struct critical_section *section);

/* Gives the thread its signals and cancellation back for a while. No lock may be held. */
void critical_suspend(struct critical_section *section);
void critical_resume(struct critical_section *section);

/* The same around a call that takes a signal mask itself, so that no signal slips in before it. */
void critical_suspend_masked(const struct critical_section *section);
void critical_resume_masked(struct critical_section *section);

/* The critical section in progress on this thread, or NULL. */
struct critical_section *critical_current(void);

#endif
