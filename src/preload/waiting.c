#include "preload/waiting.h"

#include "core/bell.h"
#include "core/settings.h"
#include "core/user.h"
#include "layers/trace/trace.h"
#include "preload/calls.h"
#include "preload/thread.h"

#define FEW_DESCRIPTORS 24
#define FEW_DEVICES 4

struct watched {
	nfds_t index;
	struct open_file *file;
	struct bell *bell;
	short ready;
};

struct waiter {
	struct pollfd *asked;
	nfds_t count;
	struct pollfd *polled; /* `asked` as the kernel gets it, and then a bell for each device */
	struct watched *devices;
	nfds_t device_count;
	struct wait *wait;
	struct visit visit;
	struct pollfd few_polled[FEW_DESCRIPTORS];
	struct watched few_devices[FEW_DEVICES];
};

bool lists_device(const struct pollfd *fds, nfds_t count)
{
	const nfds_t most_descriptors = 1 << 20;

	/* What is wrong with the arguments is for the kernel to say. */
	if (count > most_descriptors || visit_current() ||
	    !user_likely_readable(fds, count * sizeof(*fds)))
		return false;
	for (nfds_t i = 0; i < count; i++)
		if (is_device(fds[i].fd))
			return true;
	return false;
}

short select_events(short events, short revents)
{
	short implied = revents;

	if (revents & (POLLHUP | POLLERR))
		implied |= POLLIN;
	if (revents & POLLERR)
		implied |= POLLOUT;
	return (short)(implied & (events | POLLNVAL));
}

static void hold_devices(struct waiter *waiter, nfds_t most)
{
	for (nfds_t i = 0; i < waiter->count; i++) {
		const int fd = waiter->asked[i].fd;
		struct open_file *file =
			is_device(fd) && waiter->device_count < most ? lock_known_file(fd) : NULL;

		waiter->polled[i] = waiter->asked[i];
		if (!file)
			continue;
		waiter->devices[waiter->device_count++] =
			(struct watched){ .index = i, .file = file };
		lock_release(&file->device.lock);
	}
}

static int begin(struct waiter *waiter)
{
	nfds_t devices = 0;

	for (nfds_t i = 0; i < waiter->count; i++)
		devices += is_device(waiter->asked[i].fd);
	waiter->polled =
		waiter->count + devices <= FEW_DESCRIPTORS
			? waiter->few_polled
			: thread_borrow((waiter->count + devices) * sizeof(*waiter->polled));
	waiter->devices = devices <= FEW_DEVICES
				  ? waiter->few_devices
				  : thread_borrow(devices * sizeof(*waiter->devices));
	if (!waiter->polled || !waiter->devices)
		return -ENOMEM;
	hold_devices(waiter, devices);
	return 0;
}

static void finish(struct waiter *waiter)
{
	for (nfds_t i = 0; i < waiter->device_count; i++) {
		const struct watched *watched = &waiter->devices[i];

		if (watched->bell) {
			lock_take_for(&watched->file->device.lock, LOCK_STATE);
			bell_return(watched->bell);
			lock_release(&watched->file->device.lock);
		}
		files_release(watched->file);
	}
	thread_give_back(waiter->polled);
	thread_give_back(waiter->devices);
}

/* Asks the layers, and says what the kernel is to wait for. False if no bell can be had. */
static bool consult(struct waiter *waiter, struct watched *watched, struct pollfd *bell)
{
	struct device *device = &watched->file->device;
	const struct pollfd *asked = &waiter->asked[watched->index];
	struct readiness readiness = { .asked = asked->events };

	lock_take_for(&device->lock, LOCK_BUFFERS);
	if (watched->bell && bell->revents)
		bell_silence(watched->bell);
	if (descriptor_object(asked->fd, DESCRIPTOR_DEVICE) == watched->file)
		layer_poll(device->top, &readiness);

	const bool needs_bell = readiness.emulated && !readiness.ready && waiter->wait->timeout;

	if (needs_bell && !watched->bell)
		watched->bell = bell_borrow_for_call(device);
	*bell = (struct pollfd){ .fd = -1, .events = POLLIN };
	if (needs_bell && watched->bell) {
		watched->bell->listening = true;
		bell->fd = own_number(&watched->bell->fd);
	}
	lock_release(&device->lock);
	watched->ready = readiness.ready;
	waiter->polled[watched->index] = (struct pollfd){
		.fd = readiness.spare_driver ? -1 : asked->fd,
		.events = readiness.asked,
	};
	return !needs_bell || watched->bell;
}

static int sleep_in_kernel(struct waiter *waiter, nfds_t count, int64_t timeout)
{
	const struct timespec duration = { (time_t)(timeout / SECOND), (long)(timeout % SECOND) };
	const sigset_t *mask = waiter->wait->mask ? waiter->wait->mask : &waiter->visit.signals;

	visit_suspend_masked(&waiter->visit);
	const int result = or_errno(
		next_ppoll(waiter->polled, count, timeout == FOREVER ? NULL : &duration, mask));
	visit_resume_masked(&waiter->visit);
	return result;
}

/* Returns how many descriptors have events. */
static int gather(struct waiter *waiter)
{
	int ready = 0;

	for (nfds_t i = 0; i < waiter->device_count; i++)
		waiter->polled[waiter->devices[i].index].revents |= waiter->devices[i].ready;
	for (nfds_t i = 0; i < waiter->count; i++) {
		struct pollfd *polled = &waiter->polled[i];
		short revents = polled->revents;

		if (waiter->wait->select_rules)
			revents = select_events(waiter->asked[i].events, revents);
		/* poll() would go on reporting what select() ignores. */
		if (polled->revents && !revents)
			waiter->asked[i].fd = polled->fd = -1;
		waiter->asked[i].revents = revents;
		ready += revents != 0;
	}
	return ready;
}

static int wait_once(struct waiter *waiter, int64_t timeout)
{
	nfds_t count = waiter->count;
	bool answered = false;

	for (nfds_t i = 0; i < waiter->device_count; i++) {
		struct pollfd *bell = &waiter->polled[waiter->count + i];

		if (!consult(waiter, &waiter->devices[i], bell))
			return -ENOMEM;
		answered |= waiter->devices[i].ready != 0;
		count = bell->fd >= 0 ? waiter->count + i + 1 : count;
	}

	const int result = sleep_in_kernel(waiter, count, answered ? 0 : timeout);

	if (result >= 0 || result == -EINTR) {
		const int ready = gather(waiter);

		if (ready)
			return ready;
	}
	return LESSER(result, 0);
}

static int wait_until_ready(struct waiter *waiter)
{
	struct wait *wait = waiter->wait;
	const int64_t timeout = wait->timeout;
	const int64_t start = timeout > 0 ? monotonic_now() : 0;
	bool last_look;
	int result;

	do {
		last_look = !wait->timeout;
		result = wait_once(waiter, wait->timeout);
		wait->timeout = time_left(timeout, start);
	} while (!result && !last_look);
	return result;
}

static void trace(const struct waiter *waiter, struct traced_wait traced)
{
	for (nfds_t i = 0; i < waiter->device_count; i++) {
		const struct pollfd *asked = &waiter->asked[waiter->devices[i].index];
		struct device *device = &waiter->devices[i].file->device;

		traced.fd = asked->fd;
		traced.events = asked->events;
		traced.revents = asked->revents;
		lock_take_for(&device->lock, LOCK_STATE);
		if (!device->closed)
			trace_waited(device, &traced);
		lock_release(&device->lock);
	}
}

int wait_for(struct pollfd *fds, nfds_t count, struct wait *wait)
{
	const int saved_errno = errno;
	const bool observed = settings_observe(settings());
	struct traced_wait traced = { .call = wait->call,
				      .timeout_ms = to_milliseconds(wait->timeout),
				      .began = trace_clock() };
	struct waiter waiter = { .asked = fds, .count = count, .wait = wait };

	visit_begin(&waiter.visit, -1);
	traced.result = begin(&waiter);
	if (!traced.result)
		traced.result = wait_until_ready(&waiter);
	if (observed)
		trace(&waiter, traced);
	finish(&waiter);
	visit_end(&waiter.visit);
	errno = saved_errno;
	return traced.result;
}

int wait_for_program(struct pollfd *fds, nfds_t count, struct wait *wait)
{
	return user_writable(fds, count * sizeof(*fds)) ? wait_for(fds, count, wait) : -EFAULT;
}
