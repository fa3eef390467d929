#include "wait/epoll.h"

#include "files/calls.h"
#include "os/heap.h"
#include "os/user.h"
#include "settings/settings.h"
#include "stack/wakeup.h"
#include "trace/trace.h"

/* The top of a mark is no address that a program can have. The device and the watch follow. */
#define MARK_PREFIX ((uint64_t)0xf4125 << 44)
#define MARK_PREFIX_MASK (~(uint64_t)0 << 44)
#define WATCH_BITS 12
#define WATCH_MASK ((1U << WATCH_BITS) - 1)

#define TRIGGER_FLAGS ((uint32_t)(EPOLLET | EPOLLONESHOT | EPOLLWAKEUP))
#define EVENT_BITS 0x7fffU

struct watch {
	uint64_t mark;
	int epoll;
	int fd;
	struct epoll_event asked;
	struct own_fd proxy;
	struct wakeup *wakeup;
	bool emulated;
	bool withdrawn;
	bool watches_driver;
	short driver_events;
	struct watch *next;
};

atomic_bool watches_made;

static int control_proxy(const struct watch *watch, int epoll, int operation, uint32_t events)
{
	struct epoll_event event = { EPOLLIN | (events & TRIGGER_FLAGS), { .u64 = watch->mark } };

	return or_errno(next_epoll_ctl(epoll, operation, own_number(&watch->proxy), &event));
}

static void drop(struct open_file *file, struct watch *watch)
{
	struct watch **link = &file->watches;

	while (*link != watch)
		link = &(*link)->next;
	*link = watch->next;
	own_close(&watch->proxy);
	if (watch->wakeup)
		wakeup_put(watch->wakeup);
	heap_free(watch);
}

/* A child's copy of a proxy would keep it in the set. A child must leave the parent's set alone. */
void watches_drop_all(struct open_file *file)
{
	while (file->watches) {
		if (!file->device.inherited)
			control_proxy(file->watches, file->watches->epoll, EPOLL_CTL_DEL, 0);
		drop(file, file->watches);
	}
}

static struct watch *find_mark(const struct open_file *file, uint64_t mark)
{
	struct watch *watch = file->watches;

	while (watch && watch->mark != mark)
		watch = watch->next;
	return watch;
}

static struct watch *create(struct open_file *file, int epoll, int fd)
{
	uint64_t mark = MARK_PREFIX | file->device.id << WATCH_BITS;
	struct epoll_event ringing = { .events = EPOLLIN };

	while (find_mark(file, mark))
		if (!(++mark & WATCH_MASK))
			return NULL;

	struct watch *watch = heap_alloc(sizeof(*watch));

	if (!watch)
		return NULL;
	*watch = (struct watch){ .mark = mark, .epoll = epoll, .fd = fd, .next = file->watches };
	file->watches = watch;
	atomic_store(&watches_made, true);
	watch->wakeup = wakeup_get(&file->device);
	if (watch->wakeup && !own_take(&watch->proxy, or_errno(epoll_create1(EPOLL_CLOEXEC))) &&
	    !next_epoll_ctl(own_number(&watch->proxy), EPOLL_CTL_ADD,
			    own_number(&watch->wakeup->fd), &ringing))
		return watch;
	drop(file, watch);
	return NULL;
}

static void watch_driver(struct watch *watch, const struct device *device,
			 const struct readiness *readiness)
{
	const int proxy = own_number(&watch->proxy);
	const int driver = own_number(&device->file);
	struct epoll_event event = { .events = (uint16_t)readiness->asked };
	const bool wanted = !readiness->spare_driver;

	if (wanted == watch->watches_driver && readiness->asked == watch->driver_events)
		return;
	if (!wanted)
		next_epoll_ctl(proxy, EPOLL_CTL_DEL, driver, &event);
	else if (next_epoll_ctl(proxy, EPOLL_CTL_ADD, driver, &event))
		next_epoll_ctl(proxy, EPOLL_CTL_MOD, driver, &event);
	watch->watches_driver = wanted;
	watch->driver_events = readiness->asked;
}

/* Asks the layers, and leaves the proxy to turn ready when it is worth looking again. */
static struct readiness refresh(struct watch *watch, struct device *device, bool report_again)
{
	struct readiness readiness = { .asked = (short)(watch->asked.events & EVENT_BITS) };

	wakeup_clear(watch->wakeup);
	layer_poll(device->top, &readiness);
	watch_driver(watch, device, &readiness);
	watch->wakeup->listening = true;
	if (readiness.ready && report_again)
		wakeup_signal(watch->wakeup);
	watch->emulated = readiness.emulated;
	return readiness;
}

void watches_settle(struct open_file *file)
{
	for (struct watch *watch = file->watches; watch; watch = watch->next)
		if (watch->emulated && !watch->wakeup->listening)
			refresh(watch, &file->device, true);
}

void watches_withdraw(struct open_file *file)
{
	for (struct watch *watch = file->watches; watch; watch = watch->next) {
		watch->withdrawn = !control_proxy(watch, watch->epoll, EPOLL_CTL_DEL, 0);
		watch_driver(watch, &file->device, &(struct readiness){ .spare_driver = true });
	}
}

void watches_restore(struct open_file *file)
{
	for (struct watch *watch = file->watches; watch; watch = watch->next) {
		if (watch->withdrawn)
			control_proxy(watch, watch->epoll, EPOLL_CTL_ADD, watch->asked.events);
		watch->withdrawn = false;
		wakeup_signal(watch->wakeup);
	}
}

static int add(struct open_file *file, int epoll, int fd, const struct epoll_event *event)
{
	struct watch *watch = file->watches;

	/* If there is one, the kernel knows whether it is in this set or in one closed since. */
	while (watch && (watch->epoll != epoll || watch->fd != fd))
		watch = watch->next;

	const bool known = watch;

	if (!known && !(watch = create(file, epoll, fd)))
		return -ENOMEM;

	const int result = control_proxy(watch, epoll, EPOLL_CTL_ADD, event->events);

	if (!result) {
		watch->asked = *event;
		refresh(watch, &file->device, true);
	} else if (!known) {
		drop(file, watch);
	}
	return result;
}

/* The set may be named by a duplicate, so each watch is tried. */
static int change(struct open_file *file, int epoll, int operation, int fd,
		  const struct epoll_event *event)
{
	for (struct watch *watch = file->watches; watch; watch = watch->next) {
		if (watch->fd != fd || control_proxy(watch, epoll, operation, event->events))
			continue;
		watch->asked = *event;
		if (operation == EPOLL_CTL_DEL)
			drop(file, watch);
		else
			refresh(watch, &file->device, true);
		return 0;
	}
	return -ENOENT;
}

static int control(struct open_file *file, int epoll, int operation, int fd,
		   const struct epoll_event *user)
{
	struct epoll_event event = { .events = 0 };

	if (operation != EPOLL_CTL_DEL && user_read(&event, user, sizeof(event)))
		return -EFAULT;
	return operation == EPOLL_CTL_ADD ? add(file, epoll, fd, &event)
					  : change(file, epoll, operation, fd, &event);
}

bool watch_control(int epoll, int operation, int fd, const struct epoll_event *event, long *result)
{
	const int saved_errno = errno;
	struct critical_section section;

	if (critical_current())
		return false;
	critical_enter(&section, -1);

	struct open_file *file = lock_known_file(fd);

	if (file) {
		lock_release(&file->device.lock);
		lock_take_for(&file->device.lock, LOCK_BUFFERS);
	}
	/* Where there is no watch, the kernel has the right error, or the device itself. */
	*result =
		file && file->answers_waits ? control(file, epoll, operation, fd, event) : -ENOENT;
	if (file) {
		lock_release(&file->device.lock);
		files_put(file);
	}
	critical_leave(&section);
	errno = saved_errno;
	return *result != -ENOENT;
}

static bool is_marked(const struct epoll_event *event)
{
	return (event->data.u64 & MARK_PREFIX_MASK) == MARK_PREFIX;
}

static void trace(struct open_file *file, const struct watch *watch, const struct epoll_wait *wait,
		  short revents, int result)
{
	const struct traced_wait traced = {
		.call = "epoll_wait",
		.fd = watch->fd,
		.events = (short)(watch->asked.events & EVENT_BITS),
		.revents = revents,
		.timeout_ms = to_milliseconds(wait->timeout),
		.result = result,
		.began = wait->start,
	};

	trace_waited(&file->device, &traced);
}

/* A wait that ends with nothing is just what a user of the tracer wants to see. */
static void trace_fruitless(const struct epoll_wait *wait, int count)
{
	const int saved_errno = errno;
	struct critical_section section;

	critical_enter(&section, -1);
	FOR_EACH_TRACKED (fd, 0, UINT32_MAX) {
		struct open_file *file = files_get(fd);

		if (!file)
			continue;
		lock_take_for(&file->device.lock, LOCK_STATE);
		for (const struct watch *watch = file->watches; watch; watch = watch->next)
			if (watch->fd == fd && watch->epoll == wait->epoll)
				trace(file, watch, wait, 0, count ? -saved_errno : 0);
		lock_release(&file->device.lock);
		files_put(file);
	}
	critical_leave(&section);
	errno = saved_errno;
}

static short report(struct open_file *file, struct watch *watch, const struct epoll_wait *wait)
{
	const uint32_t asked = watch->asked.events;
	const struct readiness readiness = refresh(watch, &file->device, !(asked & EPOLLET));
	const short revents =
		(short)(readiness.ready | device_poll_driver(&file->device, &readiness));

	if (!revents && (asked & EPOLLONESHOT))
		control_proxy(watch, wait->epoll, EPOLL_CTL_MOD, asked);
	if (revents && settings_observe(settings()))
		trace(file, watch, wait, revents, 1);
	return revents;
}

/* False if the device has nothing to report after all. */
static bool translate(struct epoll_event *event, const struct epoll_wait *wait)
{
	const uint64_t mark = event->data.u64;
	struct open_file *file = files_get_by_id((mark & ~MARK_PREFIX_MASK) >> WATCH_BITS);

	if (!file)
		return false;
	lock_take_for(&file->device.lock, LOCK_BUFFERS);

	struct watch *watch = find_mark(file, mark);

	event->events = watch ? (uint16_t)report(file, watch, wait) : 0;
	if (watch)
		event->data = watch->asked.data;
	lock_release(&file->device.lock);
	files_put(file);
	return event->events;
}

static int translate_all(const struct epoll_wait *wait, int count)
{
	int kept = 0;
	struct critical_section section;

	while (kept < count && !is_marked(&wait->events[kept]))
		kept++;
	if (kept == count)
		return count;

	const int saved_errno = errno;

	critical_enter(&section, -1);
	for (int i = kept; i < count; i++) {
		struct epoll_event event = wait->events[i];

		if (!is_marked(&event) || translate(&event, wait))
			wait->events[kept++] = event;
	}
	critical_leave(&section);
	errno = saved_errno;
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
	if (settings_observe(settings()))
		trace_fruitless(wait, count);
	return count;
}
