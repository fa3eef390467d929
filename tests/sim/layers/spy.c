#include "spy.h"

#include "os/critical.h"
#include "os/next.h"
#include "pixels/pixels.h"

#define WRAP(name) __typeof__(name) __real_##name, __wrap_##name

struct spy spy;

WRAP(critical_enter);
WRAP(next_ioctl);
WRAP(converter_start);
WRAP(converter_finish);

bool __wrap_critical_enter(struct critical_section *section, int fd)
{
	const bool entered = __real_critical_enter(section, fd);

	spy.critical_sections += entered;
	return entered;
}

int __wrap_next_ioctl(int fd, uint32_t request, void *arg)
{
	const int result = __real_next_ioctl(fd, request, arg);
	const int saved_errno = errno;

	if (spy.after_ioctl)
		spy.after_ioctl(fd, request, arg, result);
	errno = saved_errno;
	return result;
}

void __wrap_converter_start(struct converter *converter, const struct image *from,
			    const struct image *to)
{
	spy.conversions++;
	if (spy.before_start)
		spy.before_start();
	__real_converter_start(converter, from, to);
}

size_t __wrap_converter_finish(struct converter *converter)
{
	void (*const hook)(void) = atomic_exchange(&spy.before_finish, NULL);

	if (hook)
		hook();
	return __real_converter_finish(converter);
}
