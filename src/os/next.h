/*
 * The next library's version of each function that this one interposes. Code inside the library
 * calls these and never the plain names, which lead to whatever was preloaded first.
 */
#ifndef SHIM_OS_NEXT_H
#define SHIM_OS_NEXT_H

#include <poll.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/epoll.h>
#include <sys/types.h>

#include "os/symbols.h"
#include "os/util.h"

typedef void any_function(void);

extern any_function *_Atomic next_functions[SYMBOLS] __attribute__((visibility("hidden")));

__attribute__((cold)) any_function *next_resolve(enum symbol symbol);

/* Looking a symbol up is not safe in a signal handler, so do it for all before main() starts. */
void next_resolve_all(void);

static inline any_function *next_function(enum symbol symbol)
{
	any_function *function = atomic_load(&next_functions[symbol]);

	return function ? function : next_resolve(symbol);
}

#define NEXT(type, name) ((type *)next_function(SYMBOL_##name))

/* These return what libc's do, and set errno. */
int next_open(const char *path, int flags, mode_t mode);
int next_close(int fd);
int next_dup3(int fd, int target, int flags);
int next_fcntl(int fd, int command, intptr_t arg);
int next_ioctl(int fd, uint32_t request, void *arg);
ssize_t next_read(int fd, void *data, size_t size);
ssize_t next_write(int fd, const void *data, size_t size);
void *next_mmap(void *address, size_t length, int protection, int flags, int fd, int64_t offset);
void *next_mremap(void *address, size_t length, size_t new_length, int flags, void *new_address);
int next_munmap(void *address, size_t length);
int next_poll(struct pollfd *fds, nfds_t count, int timeout_ms);
int next_ppoll(struct pollfd *fds, nfds_t count, const struct timespec *timeout,
	       const sigset_t *mask);
int next_epoll_ctl(int epoll, int operation, int fd, struct epoll_event *event);
long next_syscall(long number, long a, long b, long c, long d, long e, long f);

#endif
