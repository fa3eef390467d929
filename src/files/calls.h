/*
 * The program's calls on a device, whichever entry point they came through. Each returns false,
 * having changed nothing, if the call is the next library's to make after all. Otherwise `*result`
 * is a value or a negative errno.
 */
#ifndef SHIM_FILES_CALLS_H
#define SHIM_FILES_CALLS_H

#include <sys/mman.h>

#include "files/files.h"
#include "layers/fences/fence.h"
#include "os/next.h"
#include "os/unmapping.h"
#include "stack/mappings.h"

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

/* Bracket the layers' part of a call. The first locks even if it fails; the second puts the file.
 */
int call_lock(struct open_file *file, enum lock_scope scope);
void call_unlock(struct open_file *file);

struct program_ioctl {
	int fd;
	uint32_t request;
	void *arg;
	const void *caller; /* an address in its code, or NULL */
};

bool call_ioctl(const struct program_ioctl *call, long *result);

/* The same, as far as it can be done without the layers. */
bool call_bypassing(const struct program_ioctl *call, long *result);

/* Has the layers of the device with this id complete a DQBUF that the driver has answered. */
int finish_dequeue(const struct program_ioctl *call, uint64_t id, const struct v4l2_buffer *answer);

/* Whether the descriptor is a device, and a wait on it cannot be left to the kernel. */
bool waits_on_layers(int fd, short events);

/* read() for CAPTURE, and write() for OUTPUT. */
bool call_transfer(int fd, enum direction direction, void *data, size_t size, long *result);

/* Also for a fixed mapping of anything, which may replace one of a device. */
bool call_mmap(int fd, struct map_request *map, long *result);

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
