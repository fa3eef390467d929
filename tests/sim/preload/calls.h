/*
 * The calls that a program may make through libc's functions or through syscall(). Those that
 * return bool say whether the call was the simulator's. Results and errno are as libc's.
 */
#ifndef SIM_CALLS_H
#define SIM_CALLS_H

#include "../driver/sys.h"

#define NUMBER_OF_CLOSE_RANGE 436

bool call_open(int directory, const char *path, int flags, long *result);
int call_close(int fd);
int call_close_range(unsigned first, unsigned last, int flags);
bool call_ioctl(int fd, uint32_t request, void *arg, long *result);
bool call_read(int fd, void *data, size_t size, long *result);
bool call_write(int fd, const void *data, size_t size, long *result);
bool call_mmap(void **address, size_t length, int protection, int flags, int fd, int64_t offset);
long after_unmapping(long result);
long as_the_kernel(int fd, long ioctl_result);

#endif
