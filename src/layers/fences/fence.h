/*
 * One fence. User space cannot make a sync_file, so an out-fence is a socket on which one message
 * arrives, with the status. It needs no record here, and works in any process that has the library.
 */
#ifndef SHIM_LAYERS_FENCES_FENCE_H
#define SHIM_LAYERS_FENCES_FENCE_H

#include <sys/ioctl.h>

#include "os/descriptors.h"

/* Returns the program's descriptor, and keeps the means to signal it; or a negative errno. */
int fence_create(struct own_fd *signaller);

/* `error` is 0 or an errno. Closes the signaller, and does nothing if that is closed. */
void fence_signal(struct own_fd *signaller, int error);

enum fence_state {
	FENCE_PENDING,
	FENCE_SIGNALLED,
	FENCE_FAILED,
};

/* Of a sync_file, an out-fence, or anything else that turns readable. */
enum fence_state fence_state(int fd);

/* SYNC_IOC_FILE_INFO, from linux/sync_file.h, which the oldest supported headers lack. */
struct file_info {
	char name[32];
	int32_t status; /* 1 signalled, 0 pending, or a negative errno */
	uint32_t flags;
	uint32_t fence_count;
	uint32_t padding;
	uint64_t fences;
};

#define FENCE_INFO_REQUEST ((uint32_t)_IOWR('>', 4, struct file_info))

/* Answers it, with the program's own pointer. -ENOTTY if it is no out-fence. */
int fence_describe(int fd, void *user);

#endif
