#include "tools/relay/direct.h"

#include <dlfcn.h>
#include <fcntl.h>

#include "tools/relay/log.h"

#ifdef __GLIBC__
#include <gnu/lib-names.h>
#else
#define LIBC_SO "libc.so"
#endif

static int (*libc_open)(const char *path, int flags, ...);
static int (*libc_ioctl)(int fd, unsigned long request, ...);

bool direct_init(void)
{
	void *libc = dlopen(LIBC_SO, RTLD_LAZY | RTLD_NOLOAD);

	if (libc) {
		libc_open = (int (*)(const char *, int, ...))dlsym(libc, "open");
		libc_ioctl = (int (*)(int, unsigned long, ...))dlsym(libc, "ioctl");
	}
	return (libc_open && libc_ioctl) || fail("cannot find the functions of %s", LIBC_SO);
}

int direct_open(const char *path)
{
	return libc_open(path, O_RDWR | O_NONBLOCK | O_CLOEXEC);
}

int direct_ioctl(int fd, unsigned long request, void *arg)
{
	return libc_ioctl(fd, request, arg);
}
