/* How the entry points are declared. */
#ifndef SHIM_PRELOAD_INTERPOSE_H
#define SHIM_PRELOAD_INTERPOSE_H

#include "os/next.h"

/*
 * Begins the definition of libc's function `name`. The C name differs from the symbol, because
 * libc's headers rename, inline or redeclare most of these, each in its own way.
 */
#define INTERPOSE(result, name, ...)                                                               \
	typedef result name##_function(__VA_ARGS__);                                               \
	__attribute__((visibility("default"))) name##_function shim_##name __asm__(#name);         \
	result shim_##name(__VA_ARGS__)

/* The function that an entry point stands in front of. */
#define REAL(name) ((name##_function *)next_function(SYMBOL_##name))

/* The same, or NULL before the constructor has run. Looking it up would take a stack frame. */
#define READY(type, name) ((type *)atomic_load(&next_functions[SYMBOL_##name]))

/* Kept apart, so that the path for other descriptors needs no stack frame. */
#define SLOW_PATH __attribute__((noinline, cold)) static

#endif
