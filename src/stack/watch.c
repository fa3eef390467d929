#include "stack/watch.h"

#include "os/heap.h"
#include "os/next.h"
#include "stack/wakeup.h"

#define WATCH_MASK ((1U << WATCH_BITS) - 1)
#define TRIGGER_FLAGS ((uint32_t)(EPOLLET | EPOLLONESHOT | EPOLLWAKEUP))

static int control_proxy(const struct watch *watch, int epoll, int operation, uint32_t events)
{
	struct epoll_event event = { EPOLLIN | (events & TRIGGER_FLAGS), { .u64 = watch->tag } };

	return or_errno(next_epoll_ctl(epoll, operation, own_number(&watch->proxy), &event));
}

static void drop(struct device *device, struct watch *watch)
{
	struct watch **link = &device->watches;

	while (*link != watch)
		link = &(*link)->next;
	*link = watch->next;
	own_close(&watch->proxy);
	if (watch->wakeup)
		wakeup_put(watch->wakeup);
	heap_free(watch);
}

/* A child's copy of a proxy would keep it in the set. A child must leave the parent's set alone. */
void watches_drop_all(struct device *device)
{
	while (device->watches) {
		if (!device->inherited)
			control_proxy(device->watches, device->watches->epoll, EPOLL_CTL_DEL, 0);
		drop(device, device->watches);
	}
}

struct watch *watch_find(const struct device *device, uint64_t tag)
{
	struct watch *watch = device->watches;

	while (watch && watch->tag != tag)
		watch = watch->next;
	return watch;
}

static struct watch *create(struct device *device, int epoll, int fd)
{
	uint64_t tag = TAG_PREFIX | device->id << WATCH_BITS;
	struct epoll_event readable = { .events = EPOLLIN };

	while (watch_find(device, tag))
		if (!(++tag & WATCH_MASK))
			return NULL;

	struct watch *watch = heap_alloc(sizeof(*watch));

	if (!watch)
		return NULL;
	*watch = (struct watch){ .tag = tag, .epoll = epoll, .fd = fd, .next = device->watches };
	device->watches = watch;
	watch->wakeup = wakeup_get(device);
	if (watch->wakeup && !own_take(&watch->proxy, or_errno(epoll_create1(EPOLL_CLOEXEC))) &&
	    !next_epoll_ctl(own_number(&watch->proxy), EPOLL_CTL_ADD,
			    own_number(&watch->wakeup->fd), &readable))
		return watch;
	drop(device, watch);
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
	struct readiness readiness = { .asked = watch_events(watch) };

	wakeup_clear(watch->wakeup);
	layer_poll(device->top, &readiness);
	watch_driver(watch, device, &readiness);
	watch->wakeup->listening = true;
	if (readiness.ready && report_again)
		wakeup_signal(watch->wakeup);
	watch->emulated = readiness.emulated;
	return readiness;
}

void watches_refresh(struct device *device)
{
	for (struct watch *watch = device->watches; watch; watch = watch->next)
		if (watch->emulated && !watch->wakeup->listening)
			refresh(watch, device, true);
}

void watches_withdraw(struct device *device)
{
	for (struct watch *watch = device->watches; watch; watch = watch->next) {
		watch->withdrawn = !control_proxy(watch, watch->epoll, EPOLL_CTL_DEL, 0);
		watch_driver(watch, device, &(struct readiness){ .spare_driver = true });
	}
}

void watches_restore(struct device *device)
{
	for (struct watch *watch = device->watches; watch; watch = watch->next) {
		if (watch->withdrawn)
			control_proxy(watch, watch->epoll, EPOLL_CTL_ADD, watch->asked.events);
		watch->withdrawn = false;
		wakeup_signal(watch->wakeup);
	}
}

int watch_add(struct device *device, int epoll, int fd, const struct epoll_event *event)
{
	struct watch *watch = device->watches;

	/* If there is one, the kernel knows whether it is in this set or in one closed since. */
	while (watch && (watch->epoll != epoll || watch->fd != fd))
		watch = watch->next;

	const bool known = watch;

	if (!known && !(watch = create(device, epoll, fd)))
		return -ENOMEM;

	const int result = control_proxy(watch, epoll, EPOLL_CTL_ADD, event->events);

	if (!result) {
		watch->asked = *event;
		refresh(watch, device, true);
	} else if (!known) {
		drop(device, watch);
	}
	return result;
}

/* The set may be named by a duplicate, so each watch is tried. */
int watch_change(struct device *device, int epoll, int operation, int fd,
		 const struct epoll_event *event)
{
	for (struct watch *watch = device->watches; watch; watch = watch->next) {
		if (watch->fd != fd || control_proxy(watch, epoll, operation, event->events))
			continue;
		watch->asked = *event;
		if (operation == EPOLL_CTL_DEL)
			drop(device, watch);
		else
			refresh(watch, device, true);
		return 0;
	}
	return -ENOENT;
}

short watch_report(struct device *device, struct watch *watch, int epoll)
{
	const uint32_t asked = watch->asked.events;
	const struct readiness readiness = refresh(watch, device, !(asked & EPOLLET));
	const short revents = (short)(readiness.ready | device_poll_driver(device, &readiness));

	if (!revents && (asked & EPOLLONESHOT))
		control_proxy(watch, epoll, EPOLL_CTL_MOD, asked);
	return revents;
}
