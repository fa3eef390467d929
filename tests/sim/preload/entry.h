/* How libc's functions are interposed. */
#ifndef SIM_ENTRY_H
#define SIM_ENTRY_H

#include "../driver/sys.h"

/* Defines exactly this symbol, whatever libc's headers would rename it to. */
#define ENTRY(type, name, ...)                                                                     \
	__attribute__((visibility("default"))) type entry_##name(__VA_ARGS__) __asm__(#name);      \
	type entry_##name(__VA_ARGS__)

#define NEXT(name) SYS_NEXT(__typeof__(&entry_##name), #name)

/* glibc has a second set of functions for 32-bit programs with a 64-bit time_t. */
#if defined(__GLIBC__) && __SIZEOF_LONG__ == 4
#define HAVE_TIME64_NAMES 1
#endif

/* Before 1.2.4, musl runs the handlers of an asynchronous cancellation on a misaligned stack. */
#if defined(__x86_64__) || defined(__i386__)
#define CLEANUP_HANDLER __attribute__((force_align_arg_pointer))
#else
#define CLEANUP_HANDLER
#endif

static inline long libc_result(long result)
{
	if (result >= 0)
		return result;
	errno = (int)-result;
	return -1;
}

#endif
