#include "preload/renew.h"

#include <fcntl.h>
#include <sys/eventfd.h>
#include <sys/stat.h>

#include "core/next.h"
#include "core/node.h"
#include "preload/files.h"

static void replace(int target, int source)
{
	const bool close_on_exec = next_fcntl(target, F_GETFD, 0) & FD_CLOEXEC;

	next_dup3(source, target, close_on_exec ? O_CLOEXEC : 0);
}

/* A number that the program has just closed and used again is still in the table for a moment. */
static void replace_all(const struct open_file *file, int source)
{
	const int own = own_number(&file->device.file);

	for (int fd = descriptor_next(0); fd >= 0; fd = descriptor_next((unsigned)fd + 1))
		if (descriptor_object(fd, DESCRIPTOR_DEVICE) == file && same_open_file(own, fd))
			replace(fd, source);
	replace(own, source);
}

static bool can_open_again(const struct device *device)
{
	const int needed = (device->access_mode != O_WRONLY ? R_OK : 0) |
			   (device->access_mode != O_RDONLY ? W_OK : 0);
	struct stat status;

	return !stat(device->name, &status) && status.st_rdev == node_number(device->node) &&
	       !access(device->name, needed);
}

int renew_open_file(struct device *device)
{
	const struct open_file *file = CONTAINER_OF(device, struct open_file, device);
	const int flags = next_fcntl(own_number(&device->file), F_GETFL, 0);

	/* Another thread's call would keep the old file open, and the new one from opening. */
	if (flags < 0 || !files_has_one_call(file) || !can_open_again(device))
		return -EBUSY;

	const int placeholder = or_errno(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK));

	if (placeholder < 0)
		return placeholder;
	replace_all(file, placeholder);
	next_close(placeholder);

	const int fresh = or_errno(next_open(device->name, flags | O_CLOEXEC, 0));

	if (fresh < 0)
		return fresh;
	replace_all(file, fresh);
	next_close(fresh);
	device->shared = false;
	return 0;
}
