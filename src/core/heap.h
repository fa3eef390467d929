/*
 * calloc() and free() for what closing a device releases. Old programs close theirs in a signal
 * handler, which may have interrupted malloc(), so memory is really freed at the next allocation.
 */
#ifndef SHIM_CORE_HEAP_H
#define SHIM_CORE_HEAP_H

#include <stddef.h>

/* Zeroed, or NULL. */
void *heap_take(size_t size);
void heap_give_back(void *memory);

#endif
