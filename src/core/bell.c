#include "core/bell.h"

#include <sys/eventfd.h>

#include "core/heap.h"
#include "core/next.h"

static struct bell *add_bell(struct device *device)
{
	struct bell *bell = heap_take(sizeof(*bell));

	if (!bell || own_take(&bell->fd, or_errno(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)))) {
		heap_give_back(bell);
		return NULL;
	}
	bell->next = device->bells;
	device->bells = bell;
	return bell;
}

struct bell *bell_borrow(struct device *device)
{
	struct bell *bell = device->bells;

	while (bell && bell->borrowed)
		bell = bell->next;
	if (!bell)
		bell = add_bell(device);
	if (bell)
		bell->borrowed = true;
	return bell;
}

struct bell *bell_borrow_for_call(struct device *device)
{
	struct bell *bell = bell_borrow(device);

	if (bell) {
		bell->for_call = true;
		bell->thread = pthread_self();
	}
	return bell;
}

void bell_return(struct bell *bell)
{
	bell->for_call = false;
	bell->borrowed = false;
	bell->listening = false;
}

void bell_ring(struct bell *bell)
{
	const uint64_t once = 1;

	bell->listening = false;
	next_write(own_number(&bell->fd), &once, sizeof(once));
}

void bell_silence(struct bell *bell)
{
	uint64_t rings;

	next_read(own_number(&bell->fd), &rings, sizeof(rings));
}

void bells_ring_listening(struct device *device)
{
	for (struct bell *bell = device->bells; bell; bell = bell->next)
		if (bell->listening)
			bell_ring(bell);
}

void bells_abandon(struct device *device)
{
	for (struct bell *bell = device->bells; bell; bell = bell->next)
		if (bell->for_call && pthread_equal(bell->thread, pthread_self()))
			bell_return(bell);
}

void bells_free_idle(struct device *device)
{
	for (struct bell **link = &device->bells; *link;) {
		struct bell *bell = *link;

		if (bell->borrowed) {
			link = &bell->next;
			continue;
		}
		*link = bell->next;
		own_close(&bell->fd);
		heap_give_back(bell);
	}
}

void bells_free_all(struct device *device)
{
	for (struct bell *bell = device->bells; bell; bell = bell->next)
		bell_return(bell);
	bells_free_idle(device);
}
