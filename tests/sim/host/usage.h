/* What this process holds. */
#ifndef HOST_USAGE_H
#define HOST_USAGE_H

#include <stdbool.h>

struct usage {
	long descriptors;
	long threads;
	long mappings;
	long address_space; /* in pages */
	long heap;	    /* bytes in use, or 0 where libc does not tell */
};

struct usage usage_now(void);

/* Calls `visit`, if any, with each number in a directory of /proc, and counts them. */
long for_each_number(const char *directory, void (*visit)(int number));

/* A joined thread leaves /proc a moment later. False if the count never comes down. */
bool threads_settle_at(long count);

#endif
