#include "stack/device.h"

#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "os/futex.h"
#include "os/heap.h"
#include "stack/node.h"
#include "stack/watch.h"
#include "stack/worker.h"
#include "v4l2/buffer.h"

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

	if (result)
		return result;
	lock_init(&device->lock);
	pthread_mutex_init(&device->converting, NULL);
	device->bypass = bypass_claim(device);
	return 0;
}

/* No STREAMOFF: another process may share the file, and if none does, closing it is enough. */
void device_shut_down(struct device *device)
{
	if (device->closed)
		return;
	watches_drop_all(device);
	workers_stop(device);
	bypass_release(device);
	for (struct layer *layer = device->top; layer; layer = layer->below)
		if (layer->ops->closing)
			layer->ops->closing(layer);
	device->closed = true;
	node_release(device);
	own_close(&device->file);
	for (struct layer *layer = device->top; layer; layer = layer->below)
		if (layer->ops->destroy)
			layer->ops->destroy(layer);
	for (enum direction direction = CAPTURE; direction < DIRECTIONS; direction++)
		device_wake(device, device->sleeper[direction].queue);
}

void device_destroy(struct device *device)
{
	lock_take(&device->lock);
	device_shut_down(device);
	lock_release(&device->lock);
	while (device->top) {
		struct layer *layer = device->top;

		device->top = layer->below;
		heap_free(layer);
	}
	wakeups_free_all(device);
	pthread_mutex_destroy(&device->converting);
	lock_destroy(&device->lock);
}

void device_forked(struct device *device)
{
	lock_init(&device->lock);
	pthread_mutex_init(&device->converting, NULL);
	device->inherited = true;
	for (enum direction direction = CAPTURE; direction < DIRECTIONS; direction++)
		device->sleeper[direction].queue = NULL;
	workers_forked(device);
	wakeups_free_idle(device);
	for (struct layer *layer = device->top; layer && !device->closed; layer = layer->below)
		if (layer->ops->forked)
			layer->ops->forked(layer);
}

void device_renewed(struct device *device)
{
	device->shared = false;
	for (struct layer *layer = device->top; layer; layer = layer->below)
		if (layer->ops->renewed)
			layer->ops->renewed(layer);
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

short device_poll_driver(struct device *device, const struct readiness *readiness)
{
	struct pollfd driver = { .fd = own_number(&device->file), .events = readiness->asked };

	if (readiness->spare_driver)
		return 0;

	const struct lock_pause pause = lock_pause(&device->lock, true);

	next_poll(&driver, 1, 0);
	lock_resume(&device->lock, pause);
	return driver.revents;
}

short device_poll_now(struct layer *layer, short events)
{
	struct readiness readiness = { .asked = events };

	layer_poll(layer, &readiness);
	return (short)(readiness.ready | device_poll_driver(layer->device, &readiness));
}

void device_wake(struct device *device, const void *queue)
{
	for (enum direction direction = CAPTURE; direction < DIRECTIONS; direction++) {
		struct sleeper *sleeper = &device->sleeper[direction];

		if (!sleeper->queue || sleeper->queue != queue)
			continue;
		sleeper->queue = NULL;
		atomic_fetch_add(&sleeper->wakings, 1);
		futex(&sleeper->wakings, FUTEX_OPERATION_WAKE, INT_MAX, NULL, 0);
	}
	device_changed(device);
}

static bool is_me(const struct sleeper *sleeper)
{
	return sleeper->queue && pthread_equal(sleeper->thread, pthread_self());
}

/* A futex, unlike poll(), is restarted under SA_RESTART and interrupted otherwise. */
int device_sleep(struct device *device, enum direction direction, const void *queue)
{
	struct sleeper *sleeper = &device->sleeper[direction];
	const unsigned seen = atomic_load(&sleeper->wakings);

	/* A thread finds itself here after jumping out of a signal handler. */
	if (sleeper->queue && !is_me(sleeper))
		return refuse(EBUSY, "another thread is waiting for a buffer");
	if (device_nonblocking(device))
		return -EAGAIN;
	sleeper->queue = queue;
	sleeper->thread = pthread_self();

	const struct sleep sleep = device_begin_sleep(device);
	const int result = futex(&sleeper->wakings, FUTEX_OPERATION_WAIT, seen, NULL, 0);

	device_end_sleep(device, sleep);
	if (is_me(sleeper))
		sleeper->queue = NULL;
	return result == -EINTR ? -EINTR : 0;
}

void device_abandon(struct device *device)
{
	for (enum direction direction = CAPTURE; direction < DIRECTIONS; direction++)
		if (is_me(&device->sleeper[direction]))
			device->sleeper[direction].queue = NULL;
	wakeups_abandon(device);
}

enum lock_scope device_scope_of(const struct device *device, uint32_t request)
{
	if (buffer_request(request))
		return LOCK_BUFFERS;
	switch (request) {
	case VIDIOC_EXPBUF:
	case VIDIOC_DECODER_CMD:
	case VIDIOC_ENCODER_CMD:
		return LOCK_BUFFERS;
	case VIDIOC_REQBUFS:
	case VIDIOC_CREATE_BUFS:
	case IOCTL_REMOVE_BUFS:
	case VIDIOC_STREAMON:
	case VIDIOC_STREAMOFF:
		return LOCK_ALL;
	default:
		return layer_handles(device->top, request) ? LOCK_FORMAT : LOCK_STATE;
	}
}

/* A worker keeps the lock: a child forked meanwhile would have nobody to finish its call. */
struct sleep device_begin_work(struct device *device)
{
	const struct sleep sleep = { critical_current(), { .scope = device->lock.scope } };

	if (!sleep.section || sleep.section->fd < 0)
		return (struct sleep){ .section = NULL };
	lock_release(&device->lock);
	return sleep;
}

void device_end_work(struct device *device, struct sleep sleep)
{
	if (sleep.section)
		lock_take_for(&device->lock, sleep.lock.scope);
}

struct sleep device_begin_sleep(struct device *device)
{
	struct sleep sleep = device_begin_work(device);

	if (sleep.section)
		critical_suspend(sleep.section);
	else
		sleep.lock = lock_pause(&device->lock, true);
	return sleep;
}

void device_end_sleep(struct device *device, struct sleep sleep)
{
	if (sleep.section)
		critical_resume(sleep.section);
	else
		lock_resume(&device->lock, sleep.lock);
	device_end_work(device, sleep);
}

int device_nap(struct device *device, struct pollfd *fds, nfds_t count, int timeout_ms)
{
	const struct sleep sleep = device_begin_sleep(device);
	const int result = or_errno(next_poll(fds, count, timeout_ms));

	device_end_sleep(device, sleep);
	return result;
}
