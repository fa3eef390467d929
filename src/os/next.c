#include "os/next.h"

#include <dlfcn.h>
#include <fcntl.h>

/* glibc's plain names take a 32-bit off_t on a 32-bit machine. */
#ifdef __GLIBC__
#define NEXT_LARGE(type, name) NEXT(type, name##64)
#else
#define NEXT_LARGE(type, name) NEXT(type, name)
#endif

#define SYMBOL_NAME(name) #name,

/* Arrays, not pointers, leave the loader nothing to relocate. */
static const char names[SYMBOLS][24] = { ALL_SYMBOLS(SYMBOL_NAME) };

any_function *_Atomic next_functions[SYMBOLS];

any_function *next_resolve(enum symbol symbol)
{
	const int saved_errno = errno;
	const union {
		void *object;
		any_function *function;
	} found = { .object = dlsym(RTLD_NEXT, names[symbol]) };

	atomic_store(&next_functions[symbol], found.function);
	errno = saved_errno;
	return found.function;
}

void next_resolve_all(void)
{
	for (enum symbol symbol = 0; symbol < SYMBOLS; symbol++)
		next_function(symbol);
}

int next_open(const char *path, int flags, mode_t mode)
{
	typedef int function(const char *, int, ...);
	return NEXT_LARGE(function, open)(path, flags, mode);
}

int next_close(int fd)
{
	typedef int function(int);
	return NEXT(function, close)(fd);
}

int next_dup3(int fd, int target, int flags)
{
	typedef int function(int, int, int);
	return NEXT(function, dup3)(fd, target, flags);
}

int next_fcntl(int fd, int command, intptr_t arg)
{
	typedef int function(int, int, ...);
#ifdef HAVE_FCNTL64
	return NEXT(function, fcntl64)(fd, command, arg);
#else
	return NEXT(function, fcntl)(fd, command, arg);
#endif
}

int next_ioctl(int fd, uint32_t request, void *arg)
{
	typedef int function(int, unsigned long, ...);
	return NEXT(function, ioctl)(fd, request, arg);
}

ssize_t next_read(int fd, void *data, size_t size)
{
	typedef ssize_t function(int, void *, size_t);
	return NEXT(function, read)(fd, data, size);
}

ssize_t next_write(int fd, const void *data, size_t size)
{
	typedef ssize_t function(int, const void *, size_t);
	return NEXT(function, write)(fd, data, size);
}

void *next_mmap(void *address, size_t length, int protection, int flags, int fd, int64_t offset)
{
	typedef void *function(void *, size_t, int, int, int, int64_t);
	return NEXT_LARGE(function, mmap)(address, length, protection, flags, fd, offset);
}

void *next_mremap(void *address, size_t length, size_t new_length, int flags, void *new_address)
{
	typedef void *function(void *, size_t, size_t, int, ...);
	return NEXT(function, mremap)(address, length, new_length, flags, new_address);
}

int next_munmap(void *address, size_t length)
{
	typedef int function(void *, size_t);
	return NEXT(function, munmap)(address, length);
}

int next_poll(struct pollfd *fds, nfds_t count, int timeout_ms)
{
	typedef int function(struct pollfd *, nfds_t, int);
	return NEXT(function, poll)(fds, count, timeout_ms);
}

int next_ppoll(struct pollfd *fds, nfds_t count, const struct timespec *timeout,
	       const sigset_t *mask)
{
	typedef int function(struct pollfd *, nfds_t, const struct timespec *, const sigset_t *);
#if defined(HAVE___PPOLL_TIME64)
	return NEXT(function, __ppoll_time64)(fds, count, timeout, mask);
#elif defined(HAVE___IOCTL_TIME64) && defined(__USE_TIME_BITS64)
	return NEXT(function, __ppoll64)(fds, count, timeout, mask);
#else
	return NEXT(function, ppoll)(fds, count, timeout, mask);
#endif
}

int next_epoll_ctl(int epoll, int operation, int fd, struct epoll_event *event)
{
	typedef int function(int, int, int, struct epoll_event *);
	return NEXT(function, epoll_ctl)(epoll, operation, fd, event);
}

long next_syscall(long number, long a, long b, long c, long d, long e, long f)
{
	typedef long function(long, ...);
	return NEXT(function, syscall)(number, a, b, c, d, e, f);
}
