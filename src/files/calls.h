/*
 * The program's calls on a device, whichever entry point they came through. Each returns false,
 * having changed nothing, if the call is the next library's to make after all. Otherwise `*result`
 * is a value or a negative errno.
 */
#ifndef SHIM_FILES_CALLS_H
#define SHIM_FILES_CALLS_H

#include <sys/mman.h>

#include "layers/fences/fence.h"
#include "os/descriptors.h"
#include "os/unmapping.h"
#include "preload/interpose.h"
#include "stack/layer.h"
#include "stack/mappings.h"

static inline bool is_device(int fd)
{
	return descriptor_kind(fd) == DESCRIPTOR_DEVICE;
}

/*
 * A device reveals itself by its first V4L2 request, so no open() has to be examined. The console's
 * requests have the same letter, but no direction.
 */
static inline bool ioctl_may_be_ours(int fd, uint32_t request)
{
	return RARELY(is_device(fd)) ||
	       (RARELY(_IOC_TYPE(request) == 'V') && _IOC_DIR(request) != _IOC_NONE) ||
	       request == FENCE_INFO_REQUEST;
}

/* During a critical section: holds a known descriptor's file, with LOCK_STATE. NULL if it is that
 * no more. */
struct open_file *lock_known_file(int fd);

bool call_ioctl(int fd, uint32_t request, void *arg, const void *caller, long *result);

bool call_read(int fd, void *data, size_t size, long *result);
bool call_write(int fd, const void *data, size_t size, long *result);

/* A fixed mapping of anything may replace one of a device. */
static inline bool mmap_may_be_ours(int fd, int flags)
{
	return is_device(fd) || (flags & MAP_FIXED);
}

/* Unlike the others, it reports as mmap() does. */
bool call_mmap(int fd, void *address, size_t length, int protection, int flags, int64_t offset,
	       void **mapped);

/*
 * After read() or write() has failed: true if the descriptor has turned out to be a device
 * that the library can help, so that the call is worth making again. Keeps errno.
 */
bool revealed_by_failure(int fd);

static inline bool munmap_may_be_ours(const void *address, size_t length)
{
	return mappings_overlap(address, length) || atomic_load(&unmapping_is_guarded);
}

/* Always makes the call, through `unmap`, and reports as munmap() does. */
int call_munmap(void *address, size_t length, int (*unmap)(void *address, size_t length));

/* After mremap(). */
void note_moving(void *from, size_t length, void *to, size_t new_length);

#endif
