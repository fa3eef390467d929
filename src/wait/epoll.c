#include "wait/epoll.h"

#include "os/next.h"
#include "os/user.h"
#include "stack/watch.h"
#include "trace/trace.h"

atomic_bool watches_made;

static int control(struct device *device, int epoll, int operation, int fd,
		   const struct epoll_event *user)
{
	struct epoll_event event = { .events = 0 };

	if (operation != EPOLL_CTL_DEL && user_read(&event, user, sizeof(event)))
		return -EFAULT;
	if (operation != EPOLL_CTL_ADD)
		return watch_change(device, epoll, operation, fd, &event);
	atomic_store(&watches_made, true);
	return watch_add(device, epoll, fd, &event);
}

/* Where there is no watch, the kernel has the right error, or the device itself. */
bool call_epoll_ctl(int epoll, int operation, int fd, const struct epoll_event *event, long *result)
{
	struct critical_section section;

	if (!is_device(fd) || !critical_enter(&section, -1))
		return false;

	struct open_file *file = files_get_checked(fd);

	*result = -ENOENT;
	if (file) {
		lock_take_for(&file->device.lock, LOCK_BUFFERS);
		if (file->answers_waits)
			*result = control(&file->device, epoll, operation, fd, event);
		lock_release(&file->device.lock);
		files_put(file);
	}
	critical_leave(&section);
	return *result != -ENOENT;
}

static bool is_tagged(const struct epoll_event *event)
{
	return (event->data.u64 & TAG_PREFIX_MASK) == TAG_PREFIX;
}

static void trace(struct open_file *file, const struct watch *watch, const struct epoll_wait *wait,
		  short revents, int result)
{
	const struct traced_wait traced = {
		.call = "epoll_wait",
		.fd = watch->fd,
		.events = watch_events(watch),
		.revents = revents,
		.timeout_ms = to_milliseconds(wait->timeout),
		.result = result,
		.began = wait->start,
	};

	trace_waited(&file->device, &traced);
}

/* A wait that ends with nothing is just what a user of the tracer wants to see. */
static void trace_empty_wait(const struct epoll_wait *wait, int count)
{
	struct critical_section section;

	critical_enter(&section, -1);
	FOR_EACH_TRACKED (fd, 0, UINT32_MAX) {
		struct open_file *file = files_get(fd);

		if (!file)
			continue;
		lock_take_for(&file->device.lock, LOCK_STATE);
		for (const struct watch *watch = file->device.watches; watch; watch = watch->next)
			if (watch->fd == fd && watch->epoll == wait->epoll)
				trace(file, watch, wait, 0, count ? -section.saved_errno : 0);
		lock_release(&file->device.lock);
		files_put(file);
	}
	critical_leave(&section);
}

/* False if the device has nothing to report after all. */
static bool translate(struct epoll_event *event, const struct epoll_wait *wait)
{
	const uint64_t tag = event->data.u64;
	struct open_file *file = files_get_by_id((tag & ~TAG_PREFIX_MASK) >> WATCH_BITS);

	if (!file)
		return false;
	lock_take_for(&file->device.lock, LOCK_BUFFERS);

	struct watch *watch = watch_find(&file->device, tag);

	event->events = watch ? (uint16_t)watch_report(&file->device, watch, wait->epoll) : 0;
	if (event->events) {
		event->data = watch->asked.data;
		trace(file, watch, wait, (short)event->events, 1);
	}
	lock_release(&file->device.lock);
	files_put(file);
	return event->events;
}

static int translate_all(const struct epoll_wait *wait, int count)
{
	int kept = 0;
	struct critical_section section;

	while (kept < count && !is_tagged(&wait->events[kept]))
		kept++;
	if (kept == count)
		return count;
	critical_enter(&section, -1);
	for (int i = kept; i < count; i++) {
		struct epoll_event event = wait->events[i];

		if (!is_tagged(&event) || translate(&event, wait))
			wait->events[kept++] = event;
	}
	critical_leave(&section);
	return kept;
}

int translate_epoll_events(struct epoll_wait *wait, int count)
{
	typedef int function(int, struct epoll_event *, int, int, const sigset_t *);
	bool last_look = false;

	if (critical_current())
		return count;
	if (!wait->start)
		wait->start = monotonic_now();
	while (count > 0) {
		const int kept = translate_all(wait, count);
		const int64_t left = time_left(wait->timeout, wait->start);

		if (kept)
			return kept;
		count = last_look
				? 0
				: NEXT(function, epoll_pwait)(wait->epoll, wait->events, wait->room,
							      to_milliseconds(left), wait->mask);
		last_look = !left;
	}
	if (trace_enabled())
		trace_empty_wait(wait, count);
	return count;
}
