#include "files/calls.h"

#include <fcntl.h>

#include "settings/quirks.h"
#include "settings/settings.h"
#include "stack/watch.h"
#include "v4l2/buffer.h"

int call_lock(struct open_file *file, enum lock_scope scope)
{
	const int result = RARELY(atomic_load(&file->reopening)) ? finish_reopening(file) : 0;

	lock_take_for(&file->device.lock, scope);
	return result;
}

void call_unlock(struct open_file *file)
{
	struct device *device = &file->device;

	if (device->lock.scope != LOCK_STATE) {
		lock_keep_queue(&device->lock); /* or epoll_ctl() could free a watch meanwhile */
		if (device->poll_postponed && !device->lock.format_busy) {
			device->poll_postponed = false;
			device_changed(device);
		}
		watches_refresh(device);
	}
	lock_release(&device->lock);
	files_put(file);
}

/* QBUF and DQBUF are never the first call on a number that has gone to another file. */
static struct open_file *file_for_ioctl(int fd, uint32_t request)
{
	const bool continues_stream =
		buffer_request(request) == VIDIOC_QBUF || buffer_request(request) == VIDIOC_DQBUF;
	struct open_file *file = continues_stream ? files_get(fd) : files_get_checked(fd);

	if (file)
		return file;
	files_attach(fd, NULL);
	return files_get(fd);
}

static bool reaches_device(int fd, uint32_t request)
{
	/* These two concern the descriptor, and the stack works on a duplicate. */
	if (request == FIOCLEX || request == FIONCLEX)
		return false;
	return is_device(fd) || (descriptor_kind(fd) == DESCRIPTOR_OTHER && video_number(fd));
}

/* Without fences there can be no out-fence, and a sync_file must cost no extra system call. */
static bool describe_fence(int fd, void *arg, long *result)
{
	const int saved_errno = errno;

	*result = settings()->fences ? fence_describe(fd, arg) : -ENOTTY;
	errno = saved_errno;
	return *result != -ENOTTY;
}

static int ask_layers(struct device *device, const struct program_ioctl *call)
{
	if (!device->quirks)
		device->quirks = quirks_find(call->caller);
	if (device->lock.scope == LOCK_ALL)
		bypass_close(device);

	const int result = layer_ioctl(device->top, call->request, call->arg);

	/* QBUF changes no layer's terms, and may come here for every frame. */
	if (device->lock.scope != LOCK_STATE && buffer_request(call->request) != VIDIOC_QBUF)
		bypass_open(device);
	return result;
}

static bool call_layers(const struct program_ioctl *call, long *result)
{
	struct critical_section section;

	if (!reaches_device(call->fd, call->request) || !critical_enter(&section, call->fd))
		return false;

	struct open_file *file = file_for_ioctl(call->fd, call->request);

	if (file) {
		*result = call_lock(file, device_scope_of(&file->device, call->request));
		if (!*result)
			*result = ask_layers(&file->device, call);
		call_unlock(file);
	}
	critical_leave(&section);
	return file;
}

/* The descriptor may have been closed during the wait, or even lead to another file. */
int finish_dequeue(const struct program_ioctl *call, uint64_t id, const struct v4l2_buffer *answer)
{
	struct critical_section section;
	int result = -EBADF;

	if (!critical_enter(&section, call->fd))
		return result;

	struct open_file *file = files_get_by_id(id);

	if (file) {
		if (!call_lock(file, LOCK_BUFFERS) && !file->device.closed) {
			file->device.dequeued = answer;
			result = ask_layers(&file->device, call);
			file->device.dequeued = NULL;
		}
		call_unlock(file);
	}
	critical_leave(&section);
	return result;
}

bool call_ioctl(const struct program_ioctl *call, long *result)
{
	if (call->request == FENCE_INFO_REQUEST)
		return describe_fence(call->fd, call->arg, result);
	return call_bypassing(call, result) || call_layers(call, result);
}

static ssize_t transfer(struct device *device, enum direction direction, void *data, size_t size)
{
	if (device->access_mode == (direction == OUTPUT ? O_RDONLY : O_WRONLY))
		return -EBADF;
	return direction == OUTPUT ? layer_write(device->top, data, size)
				   : layer_read(device->top, data, size);
}

bool call_transfer(int fd, enum direction direction, void *data, size_t size, long *result)
{
	struct critical_section section;

	pthread_testcancel();
	if (!critical_enter(&section, fd))
		return false;
	section.cancellation_point = true;

	struct open_file *file = files_get_checked(fd);

	if (file) {
		*result = call_lock(file, LOCK_ALL);
		if (!*result)
			*result = transfer(&file->device, direction, data, size);
		call_unlock(file);
	}
	critical_leave(&section);
	return file;
}

bool revealed_by_failure(int fd)
{
	struct critical_section section;

	if (errno != EINVAL || descriptor_kind(fd) != DESCRIPTOR_OTHER || !video_number(fd) ||
	    !critical_enter(&section, fd))
		return false;
	files_attach(fd, NULL);
	critical_leave(&section);
	return is_device(fd);
}
