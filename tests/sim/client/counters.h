/* Counts the allocations and locks that one library makes. Link the program with -rdynamic. */
#ifndef SIM_COUNTERS_H
#define SIM_COUNTERS_H

#include <stdatomic.h>
#include <stdbool.h>

extern atomic_ulong counted_allocations;
extern atomic_ulong counted_locks;

/* Of the library whose path contains `name`, or of all code with NULL. False without glibc. */
bool count_calls_from(const char *name);

#endif
