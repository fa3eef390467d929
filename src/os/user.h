/* The program's memory, reached so that a bad pointer gives an error and not a crash. */
#ifndef SHIM_OS_USER_H
#define SHIM_OS_USER_H

#include "os/util.h"

bool user_readable(const void *address, size_t size);
bool user_writable(void *address, size_t size);

/*
 * user_readable() for a path that must not pay a system call each time. It trusts the
 * program's data and heap, and the last few ranges that it has found good.
 */
bool user_likely_readable(const void *address, size_t size);

/* Each returns 0 or -EFAULT. */
int user_read(void *to, const void *user, size_t size);
int user_write(void *user, const void *from, size_t size);

#endif
