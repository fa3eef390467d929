/*
 * Threads that share one task at a time with their caller. A task is a number of steps, of which
 * each member claims a run whenever it is free, so that nobody waits for one that is late.
 */
#ifndef SHIM_OS_CREW_H
#define SHIM_OS_CREW_H

#include <pthread.h>
#include <stdatomic.h>

#include "os/util.h"

#define MAX_CREW 64 /* with the caller, who is member 0 */

struct crew;

typedef void crew_work(struct crew *crew, unsigned member, int first, int count);

/* All zeros but for `work` is a crew with no threads. No two calls may overlap. */
struct crew {
	crew_work *work;
	unsigned threads;
	pthread_t thread[MAX_CREW - 1];
	atomic_uint arrived;
	int steps;
	atomic_int unclaimed; /* idle threads sleep on this, and leave if it is negative */
	atomic_int unfinished;
	atomic_bool awaited;
};

/* How many processors this thread may run on, and so those that it makes. */
unsigned crew_processors(void);

/* Adds member `threads + 1`, between tasks. It inherits the signal mask. */
bool crew_hire(struct crew *crew);

/* Ends the threads, each after the run that it has claimed. The rest of a task is dropped. */
void crew_dismiss(struct crew *crew);

/* In the child of fork(), forgets the threads and the task. */
void crew_forked(struct crew *crew);

/* Returns at once. Without threads, nothing happens until the finish. */
void crew_start(struct crew *crew, int steps);

/* Takes part in the task, and returns when it is done. */
void crew_finish(struct crew *crew);

#endif
