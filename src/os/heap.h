/*
 * calloc() and free() for what closing a device releases. Old programs close theirs in a signal
 * handler, which may have interrupted malloc(), so memory is really freed at the next allocation.
 */
#ifndef SHIM_OS_HEAP_H
#define SHIM_OS_HEAP_H

#include <stddef.h>

/* Zeroed, or NULL. */
void *heap_alloc(size_t size);
void heap_free(void *memory);

#endif
