/*
 * Keeps munmap() from pulling USERPTR memory away between a worker's check of it and its copy. The
 * kernel pins such memory, so programs do unmap it while it is queued.
 */
#ifndef SHIM_OS_UNMAPPING_H
#define SHIM_OS_UNMAPPING_H

#include <stdatomic.h>

#include "os/util.h"

/* Set before the first such worker starts. Until then munmap() has nothing to wait for. */
extern atomic_bool unmapping_is_guarded __attribute__((visibility("hidden")));

/* Bracket a worker's use of the program's memory. */
void background_copy_begin(void);
void background_copy_end(void);

/* Bracket munmap(). */
void unmapping_begin(void);
void unmapping_end(void);

/* The threads that were copying or unmapping stayed with the parent. */
void unmapping_forked(void);

#endif
