#include "wait/poll.h"

#include "files/thread.h"
#include "os/next.h"
#include "os/user.h"
#include "stack/wakeup.h"
#include "trace/trace.h"

#define FEW_DESCRIPTORS 24
#define FEW_DEVICES 4

struct watched {
	nfds_t index;
	struct open_file *file;
	struct wakeup *wakeup;
	short ready;
};

struct waiter {
	struct pollfd *asked;
	nfds_t count;
	struct pollfd *polled; /* `asked` as the kernel gets it, then each device's wakeup */
	struct watched *devices;
	nfds_t device_count;
	struct wait *wait;
	struct critical_section section;
	struct pollfd few_polled[FEW_DESCRIPTORS];
	struct watched few_devices[FEW_DEVICES];
};

bool lists_device(const struct pollfd *fds, nfds_t count)
{
	const nfds_t most_descriptors = 1 << 20;

	/* What is wrong with the arguments is for the kernel to say. */
	if (count > most_descriptors || critical_current() ||
	    !user_likely_readable(fds, count * sizeof(*fds)))
		return false;
	for (nfds_t i = 0; i < count; i++)
		if (is_device(fds[i].fd) && waits_on_layers(fds[i].fd, fds[i].events))
			return true;
	return false;
}

/* Those of `revents` that put a descriptor into one of the sets that `events` stands for. */
static short select_events(short events, short revents)
{
	short implied = revents;

	if (revents & (POLLHUP | POLLERR))
		implied |= POLLIN;
	if (revents & POLLERR)
		implied |= POLLOUT;
	return (short)(implied & (events | POLLNVAL));
}

static void get_devices(struct waiter *waiter, nfds_t most)
{
	for (nfds_t i = 0; i < waiter->count; i++) {
		const int fd = waiter->asked[i].fd;
		struct open_file *file =
			is_device(fd) && waiter->device_count < most ? files_get_checked(fd) : NULL;

		waiter->polled[i] = waiter->asked[i];
		if (file)
			waiter->devices[waiter->device_count++] =
				(struct watched){ .index = i, .file = file };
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
			: thread_alloc((waiter->count + devices) * sizeof(*waiter->polled));
	waiter->devices = devices <= FEW_DEVICES ? waiter->few_devices
						 : thread_alloc(devices * sizeof(*waiter->devices));
	if (!waiter->polled || !waiter->devices)
		return -ENOMEM;
	get_devices(waiter, devices);
	return 0;
}

static void finish(struct waiter *waiter)
{
	for (nfds_t i = 0; i < waiter->device_count; i++) {
		const struct watched *watched = &waiter->devices[i];

		if (watched->wakeup) {
			lock_take_for(&watched->file->device.lock, LOCK_STATE);
			wakeup_put(watched->wakeup);
			lock_release(&watched->file->device.lock);
		}
		files_put(watched->file);
	}
	thread_free(waiter->polled);
	thread_free(waiter->devices);
}

/* Asks the layers, and says what the kernel is to wait for. False if no wakeup can be had. */
static bool poll_layers(struct waiter *waiter, struct watched *watched, struct pollfd *wakeup)
{
	struct device *device = &watched->file->device;
	const struct pollfd *asked = &waiter->asked[watched->index];
	struct readiness readiness = { .asked = asked->events };

	lock_take_for(&device->lock, LOCK_BUFFERS);
	if (watched->wakeup && wakeup->revents)
		wakeup_clear(watched->wakeup);
	if (descriptor_object(asked->fd, DESCRIPTOR_DEVICE) == watched->file)
		layer_poll(device->top, &readiness);

	const bool needs_wakeup = readiness.emulated && !readiness.ready && waiter->wait->timeout;

	if (needs_wakeup && !watched->wakeup)
		watched->wakeup = wakeup_get_for_call(device);
	*wakeup = (struct pollfd){ .fd = -1, .events = POLLIN };
	if (needs_wakeup && watched->wakeup) {
		watched->wakeup->listening = true;
		wakeup->fd = own_number(&watched->wakeup->fd);
	}
	lock_release(&device->lock);
	watched->ready = readiness.ready;
	waiter->polled[watched->index] = (struct pollfd){
		.fd = readiness.spare_driver ? -1 : asked->fd,
		.events = readiness.asked,
	};
	return !needs_wakeup || watched->wakeup;
}

static int sleep_in_kernel(struct waiter *waiter, nfds_t count, int64_t timeout)
{
	const struct timespec duration = { (time_t)(timeout / SECOND), (long)(timeout % SECOND) };
	const sigset_t *mask = waiter->wait->mask ? waiter->wait->mask : &waiter->section.signals;

	critical_suspend_masked(&waiter->section);
	const int result = or_errno(
		next_ppoll(waiter->polled, count, timeout == FOREVER ? NULL : &duration, mask));
	critical_resume_masked(&waiter->section);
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
		struct pollfd *wakeup = &waiter->polled[waiter->count + i];

		if (!poll_layers(waiter, &waiter->devices[i], wakeup))
			return -ENOMEM;
		answered |= waiter->devices[i].ready != 0;
		count = wakeup->fd >= 0 ? waiter->count + i + 1 : count;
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
		trace_waited(device, &traced);
		lock_release(&device->lock);
	}
}

int wait_for(struct pollfd *fds, nfds_t count, struct wait *wait)
{
	struct traced_wait traced = { .call = wait->call,
				      .timeout_ms = to_milliseconds(wait->timeout),
				      .began = trace_clock() };
	struct waiter waiter = { .asked = fds, .count = count, .wait = wait };

	critical_enter(&waiter.section, -1);
	traced.result = begin(&waiter);
	if (!traced.result)
		traced.result = wait_until_ready(&waiter);
	if (trace_enabled())
		trace(&waiter, traced);
	finish(&waiter);
	critical_leave(&waiter.section);
	return traced.result;
}

int wait_for_program(struct pollfd *fds, nfds_t count, struct wait *wait)
{
	return user_writable(fds, count * sizeof(*fds)) ? wait_for(fds, count, wait) : -EFAULT;
}
