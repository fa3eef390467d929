/*
 * Closes the program's open file and opens the device again behind the same descriptors. It is the
 * only way to stop a read() driver that allows one open. If another process turns out to have the
 * old file, the descriptors lead to a placeholder, and each call tries again.
 */
#include <fcntl.h>
#include <sys/eventfd.h>
#include <sys/stat.h>

#include "files/files.h"
#include "os/next.h"
#include "stack/node.h"
#include "stack/watch.h"

static void replace(int target, int source)
{
	const bool close_on_exec = next_fcntl(target, F_GETFD, 0) & FD_CLOEXEC;

	next_dup3(source, target, close_on_exec ? O_CLOEXEC : 0);
}

/* A number that the program has just closed and used again is still in the table for a moment. */
static void replace_all(const struct open_file *file, int source)
{
	const int own = own_number(&file->device.file);

	FOR_EACH_TRACKED (fd, 0, UINT32_MAX)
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

static int open_again(struct open_file *file)
{
	const int fresh = or_errno(next_open(file->device.name, file->reopen_flags | O_CLOEXEC, 0));

	if (fresh < 0)
		return fresh == -ENOENT ? -ENODEV : fresh;
	replace_all(file, fresh);
	next_close(fresh);
	atomic_store(&file->reopening, false);
	device_renewed(&file->device);
	watches_restore(&file->device);
	return 0;
}

int finish_reopening(struct open_file *file)
{
	lock_take(&file->device.lock);
	const int result = atomic_load(&file->reopening) ? open_again(file) : 0;
	lock_release(&file->device.lock);
	return result;
}

int reopen_file(struct device *device)
{
	struct open_file *file = CONTAINER_OF(device, struct open_file, device);

	file->reopen_flags = next_fcntl(own_number(&device->file), F_GETFL, 0);
	/* Another thread's call would keep the old file open, and the new one from opening. */
	if (file->reopen_flags < 0 || files_used_by_others(file) || !can_open_again(device))
		return -EBUSY;

	const int placeholder = or_errno(eventfd(1, EFD_CLOEXEC | EFD_NONBLOCK));

	if (placeholder < 0)
		return placeholder;
	watches_withdraw(device);
	replace_all(file, placeholder);
	next_close(placeholder);
	atomic_store(&file->reopening, true);
	open_again(file);
	return 0;
}
