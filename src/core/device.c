#include "core/device.h"

#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "core/futex.h"
#include "core/node.h"
#include "core/pump.h"

#define PATH_SIZE 48

static void descriptor_path(char path[PATH_SIZE], int fd)
{
	snprintf(path, PATH_SIZE, "/proc/self/fd/%d", fd);
}

static void find_name(struct device *device, int fd, dev_t number)
{
	const ssize_t room = sizeof(device->name);
	char path[PATH_SIZE];

	descriptor_path(path, fd);

	const ssize_t length = readlink(path, device->name, (size_t)room);

	if (length <= 0 || length == room || strncmp(device->name, "/dev/", strlen("/dev/")) != 0)
		snprintf(device->name, sizeof(device->name), "/dev/video%u", minor(number));
}

int device_init(struct device *device, int fd, dev_t number)
{
	static atomic_uint opened;

	*device = (struct device){
		.node = node_find(number),
		.id = atomic_fetch_add(&opened, 1) + 1,
		.access_mode = next_fcntl(fd, F_GETFL, 0) & (O_RDONLY | O_WRONLY | O_RDWR),
	};
	if (!device->node)
		return -ENOMEM;
	find_name(device, fd, number);

	const int result = own_duplicate(&device->file, fd);

	if (!result)
		lock_init(&device->lock);
	return result;
}

/* No STREAMOFF: another process may share the file, and if none does, closing it is enough. */
void device_shut_down(struct device *device)
{
	if (device->closed)
		return;
	pumps_stop(device);
	for (struct layer *layer = device->top; layer; layer = layer->below)
		if (layer->ops->closing)
			layer->ops->closing(layer);
	device->closed = true;
	node_release(device);
	own_close(&device->file);
	for (struct layer *layer = device->top; layer; layer = layer->below)
		if (layer->ops->destroy)
			layer->ops->destroy(layer);
	device_changed(device);
}

void device_destroy(struct device *device)
{
	device_shut_down(device);
	while (device->top) {
		struct layer *layer = device->top;

		device->top = layer->below;
		free(layer);
	}
	bells_free_all(device);
	lock_destroy(&device->lock);
}

void device_forked(struct device *device)
{
	lock_init(&device->lock);
	device->inherited = true;
	pumps_forked(device);
	bells_free_idle(device);
	for (struct layer *layer = device->top; layer && !device->closed; layer = layer->below)
		if (layer->ops->forked)
			layer->ops->forked(layer);
}

bool device_nonblocking(const struct device *device)
{
	return next_fcntl(own_number(&device->file), F_GETFL, 0) & O_NONBLOCK;
}

/* A name may have passed to another device since, so check what it led to. */
static int open_if_same(const struct device *device, const char *path, int flags)
{
	const int fd = or_errno(next_open(path, flags | O_CLOEXEC, 0));
	struct stat status;

	if (fd < 0 || (!fstat(fd, &status) && status.st_rdev == node_number(device->node)))
		return fd;
	next_close(fd);
	return -ENODEV;
}

int device_reopen(const struct device *device, int flags)
{
	char path[PATH_SIZE];

	descriptor_path(path, own_number(&device->file));

	const int fd = open_if_same(device, path, flags);

	return fd == -ENOENT ? open_if_same(device, device->name, flags) : fd;
}

short device_poll_driver(const struct device *device, const struct readiness *readiness)
{
	struct pollfd driver = { .fd = own_number(&device->file), .events = readiness->asked };

	if (readiness_needs_driver(readiness))
		next_poll(&driver, 1, 0);
	return driver.revents;
}

short device_poll_now(struct layer *layer, short events)
{
	struct readiness readiness = { .asked = events };

	layer_poll(layer, &readiness);
	return (short)(readiness.ready | device_poll_driver(layer->device, &readiness));
}

void device_changed(struct device *device)
{
	atomic_fetch_add(&device->changes, 1);
	if (device->sleepers)
		futex(&device->changes, FUTEX_OPERATION_WAKE, INT_MAX, NULL, 0);
	bells_ring_listening(device);
}

/* A futex, unlike poll(), is restarted under SA_RESTART and interrupted otherwise. */
int device_sleep(struct device *device)
{
	const unsigned seen = atomic_load(&device->changes);

	device->sleepers++;
	struct visit *visit = device_step_out(device);
	const int result = futex(&device->changes, FUTEX_OPERATION_WAIT, seen, NULL, 0);
	device_step_in(device, visit);
	device->sleepers--;
	return result == -EINTR ? -EINTR : 0;
}

struct visit *device_step_out(struct device *device)
{
	struct visit *visit = visit_current();

	if (!visit || visit->fd < 0)
		return NULL;
	lock_release(&device->lock);
	visit_suspend(visit);
	return visit;
}

void device_step_in(struct device *device, struct visit *visit)
{
	if (!visit)
		return;
	visit_resume(visit);
	lock_take(&device->lock);
}
