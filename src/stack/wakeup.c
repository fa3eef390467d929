#include "stack/wakeup.h"

#include <sys/eventfd.h>

#include "os/heap.h"
#include "os/next.h"

static struct wakeup *add_wakeup(struct device *device)
{
	struct wakeup *wakeup = heap_alloc(sizeof(*wakeup));

	if (!wakeup || own_take(&wakeup->fd, or_errno(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)))) {
		heap_free(wakeup);
		return NULL;
	}
	wakeup->next = device->wakeups;
	device->wakeups = wakeup;
	return wakeup;
}

struct wakeup *wakeup_get(struct device *device)
{
	struct wakeup *wakeup = device->wakeups;

	while (wakeup && wakeup->in_use)
		wakeup = wakeup->next;
	if (!wakeup)
		wakeup = add_wakeup(device);
	if (wakeup)
		wakeup->in_use = true;
	return wakeup;
}

struct wakeup *wakeup_get_for_call(struct device *device)
{
	struct wakeup *wakeup = wakeup_get(device);

	if (wakeup) {
		wakeup->for_call = true;
		wakeup->thread = pthread_self();
	}
	return wakeup;
}

void wakeup_put(struct wakeup *wakeup)
{
	wakeup->for_call = false;
	wakeup->in_use = false;
	wakeup->listening = false;
}

void wakeup_signal(struct wakeup *wakeup)
{
	const uint64_t once = 1;

	wakeup->listening = false;
	next_write(own_number(&wakeup->fd), &once, sizeof(once));
}

void wakeup_clear(struct wakeup *wakeup)
{
	uint64_t count;

	next_read(own_number(&wakeup->fd), &count, sizeof(count));
}

void device_changed(struct device *device)
{
	for (struct wakeup *wakeup = device->wakeups; wakeup; wakeup = wakeup->next)
		if (wakeup->listening)
			wakeup_signal(wakeup);
}

void wakeups_abandon(struct device *device)
{
	for (struct wakeup *wakeup = device->wakeups; wakeup; wakeup = wakeup->next)
		if (wakeup->for_call && pthread_equal(wakeup->thread, pthread_self()))
			wakeup_put(wakeup);
}

void wakeups_free_idle(struct device *device)
{
	for (struct wakeup **link = &device->wakeups; *link;) {
		struct wakeup *wakeup = *link;

		if (wakeup->in_use) {
			link = &wakeup->next;
			continue;
		}
		*link = wakeup->next;
		own_close(&wakeup->fd);
		heap_free(wakeup);
	}
}

void wakeups_free_all(struct device *device)
{
	for (struct wakeup *wakeup = device->wakeups; wakeup; wakeup = wakeup->next)
		wakeup_put(wakeup);
	wakeups_free_idle(device);
}
