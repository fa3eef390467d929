/* Entry points for mappings. */
#include <stdarg.h>
#include <sys/mman.h>

#include "files/calls.h"
#include "preload/interpose.h"

/* libc's plain mmap() takes this, whatever off_t is in this build. */
#ifdef __GLIBC__
typedef __off_t plain_off_t;
#else
typedef off_t plain_off_t;
#endif

SLOW_PATH void *intercept_mmap(void *address, size_t length, int protection, int flags, int fd,
			       int64_t offset)
{
	struct map_request map = { address, length, protection, flags, .offset = offset };
	long result;

	if (call_mmap(fd, &map, &result))
		return as_libc(result) ? MAP_FAILED : map.address;
	return next_mmap(address, length, protection, flags, fd, offset);
}

#define MMAP(name, offset_type)                                                                    \
	INTERPOSE(void *, name, void *address, size_t length, int protection, int flags, int fd,   \
		  offset_type offset)                                                              \
	{                                                                                          \
		if (RARELY(is_device(fd) || (flags & MAP_FIXED)))                                  \
			return intercept_mmap(address, length, protection, flags, fd, offset);     \
		return REAL(name)(address, length, protection, flags, fd, offset);                 \
	}

MMAP(mmap, plain_off_t)

#ifdef __GLIBC__
MMAP(mmap64, int64_t)
#endif

INTERPOSE(int, munmap, void *address, size_t length)
{
	if (RARELY(munmap_may_be_ours(address, length)))
		return call_munmap(address, length, next_munmap);
	return REAL(munmap)(address, length);
}

INTERPOSE(void *, mremap, void *address, size_t length, size_t new_length, int flags, ...)
{
	va_list arguments;

	va_start(arguments, flags);
	void *wanted = flags & ~MREMAP_MAYMOVE ? va_arg(arguments, void *) : NULL;
	va_end(arguments);

	const bool ours = mappings_overlap(address, length) || mappings_overlap(wanted, new_length);
	void *moved = REAL(mremap)(address, length, new_length, flags, wanted);

	if (RARELY(ours) && moved != MAP_FAILED)
		note_moving(address, length, moved, new_length);
	return moved;
}
