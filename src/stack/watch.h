/*
 * A device in an epoll set. The set gets a proxy in its place: an epoll of the library's own, which
 * contains a wakeup and the driver's file. The proxy's events carry a tag. The device must be
 * locked.
 */
#ifndef SHIM_STACK_WATCH_H
#define SHIM_STACK_WATCH_H

#include <sys/epoll.h>

#include "stack/device.h"

/* The top of a tag is no address that a program can have. The device and the watch follow. */
#define TAG_PREFIX ((uint64_t)0xf4125 << 44)
#define TAG_PREFIX_MASK (~(uint64_t)0 << 44)
#define WATCH_BITS 12

struct watch {
	uint64_t tag;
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

static inline short watch_events(const struct watch *watch)
{
	return (short)(watch->asked.events & INT16_MAX);
}

/* These two return 0 or a negative errno, which is -ENOENT if there is no such watch to change. */
int watch_add(struct device *device, int epoll, int fd, const struct epoll_event *event);
int watch_change(struct device *device, int epoll, int operation, int fd,
		 const struct epoll_event *event);
struct watch *watch_find(const struct device *device, uint64_t tag);

/* The device's events, once `epoll` has reported the proxy. There may be none. */
short watch_report(struct device *device, struct watch *watch, int epoll);

/* After a call: clears a wakeup that brought no events, which a poll on the set would see. */
void watches_refresh(struct device *device);
void watches_drop_all(struct device *device);

/* Bracket a change of the library's descriptors, by which epoll knows its entries. */
void watches_withdraw(struct device *device);
void watches_restore(struct device *device);

#endif
