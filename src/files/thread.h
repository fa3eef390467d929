/*
 * Clears up after a thread that ends in the middle of a call. pthread_cleanup_push() cannot serve:
 * a jump out of a signal handler would leave its record on a dead stack frame.
 */
#ifndef SHIM_FILES_THREAD_H
#define SHIM_FILES_THREAD_H

#include <stddef.h>

/* This thread is about to hold a file. */
void thread_watch(void);

/* Zeroed memory for the length of one call, or NULL. */
void *thread_borrow(size_t size);

/* Does nothing for memory that was not borrowed. */
void thread_give_back(void *memory);

#endif
