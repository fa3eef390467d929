/*
 * Clears up after a thread that ends in the middle of a call. pthread_cleanup_push() cannot serve:
 * a jump out of a signal handler would leave its record on a dead stack frame.
 */
#ifndef SHIM_FILES_THREAD_H
#define SHIM_FILES_THREAD_H

#include <stddef.h>

/* This thread is about to take a reference to a file. */
void thread_register(void);

/* Zeroed memory for the length of one call, or NULL. */
void *thread_alloc(size_t size);

/* Does nothing for memory that did not come from thread_alloc(). */
void thread_free(void *memory);

#endif
