#include "hook.h"

#include <dlfcn.h>
#include <sys/stat.h>
#include <unistd.h>

#pragma weak before_driver_call

static void announce(int fd, uint32_t request)
{
	struct stat status;

	if (before_driver_call && fstat(fd, &status) == 0 && S_ISCHR(status.st_mode))
		before_driver_call(request);
}

static int (*next_ioctl)(int, unsigned long, ...);
static ssize_t (*next_read)(int, void *, size_t);
static ssize_t (*next_write)(int, const void *, size_t);

__attribute__((constructor)) static void find_next(void)
{
	next_ioctl = dlsym(RTLD_NEXT, "ioctl");
	next_read = dlsym(RTLD_NEXT, "read");
	next_write = dlsym(RTLD_NEXT, "write");
}

/* libc's headers declare or inline these, each in its own way. */
int hook_ioctl(int fd, unsigned long request, void *arg) __asm__("ioctl");
ssize_t hook_read(int fd, void *data, size_t size) __asm__("read");
ssize_t hook_write(int fd, const void *data, size_t size) __asm__("write");

int hook_ioctl(int fd, unsigned long request, void *arg)
{
	announce(fd, (uint32_t)request);
	return next_ioctl(fd, request, arg);
}

ssize_t hook_read(int fd, void *data, size_t size)
{
	announce(fd, HOOK_TRANSFER);
	return next_read(fd, data, size);
}

ssize_t hook_write(int fd, const void *data, size_t size)
{
	announce(fd, HOOK_TRANSFER);
	return next_write(fd, data, size);
}
