#include "stack/node.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/sysmacros.h>

#include "os/next.h"

#define VIDEO_MAJOR 81

/*
 * Other processes learn of the owner from a lock on one far byte of the device. It is a POSIX
 * lock, since sandboxes kill a process that asks for one on the open file.
 */
#define OWNER_BYTE ((off_t)0x76346c32 << 24)

struct node {
	dev_t number;
	struct view view[DIRECTIONS];
	atomic_uint switches;
	struct geometry_request geometry;
	atomic_uintptr_t owner;
	struct node *next;
};

/* Taken only under a lock that fork waits for. */
static pthread_mutex_t nodes_mutex = PTHREAD_MUTEX_INITIALIZER;
static struct node *nodes;

bool is_video_status(const struct stat *status)
{
	return S_ISCHR(status->st_mode) && major(status->st_rdev) == VIDEO_MAJOR;
}

struct node *node_find(dev_t number)
{
	pthread_mutex_lock(&nodes_mutex);

	struct node *node = nodes;

	while (node && node->number != number)
		node = node->next;
	if (!node && (node = calloc(1, sizeof(*node)))) {
		node->number = number;
		node->next = nodes;
		nodes = node;
	}
	pthread_mutex_unlock(&nodes_mutex);
	return node;
}

dev_t node_number(const struct node *node)
{
	return node->number;
}

struct view node_view(struct node *node, enum direction direction)
{
	pthread_mutex_lock(&nodes_mutex);
	const struct view view = node->view[direction];
	pthread_mutex_unlock(&nodes_mutex);
	return view;
}

struct geometry_request node_geometry(struct node *node)
{
	pthread_mutex_lock(&nodes_mutex);

	const struct geometry_request geometry = node->geometry;

	pthread_mutex_unlock(&nodes_mutex);
	return geometry;
}

void node_set_geometry(struct node *node, const struct geometry_request *geometry)
{
	pthread_mutex_lock(&nodes_mutex);
	node->geometry = *geometry;
	pthread_mutex_unlock(&nodes_mutex);
}

void node_set_view(struct node *node, enum direction direction, const struct view *view)
{
	pthread_mutex_lock(&nodes_mutex);
	node->view[direction] = *view;
	pthread_mutex_unlock(&nodes_mutex);
}

atomic_uint *node_switches(struct node *node)
{
	return &node->switches;
}

static struct flock owner_lock(const struct device *device, int command, short type)
{
	struct flock lock = {
		.l_type = type,
		.l_whence = SEEK_SET,
		.l_start = OWNER_BYTE + (off_t)device->node->number,
		.l_len = 1,
	};

	if (next_fcntl(own_number(&device->file), command, (intptr_t)&lock) < 0)
		lock.l_type = F_UNLCK;
	return lock;
}

/* A program's own lock on the whole device covers the byte too. */
static bool locked_by_other(const struct device *device)
{
	const struct flock found = owner_lock(device, F_GETLK, F_WRLCK);

	return found.l_type != F_UNLCK && found.l_len == 1;
}

bool node_claimed_by_other(const struct device *device)
{
	const uintptr_t owner = atomic_load(&device->node->owner);

	if (owner)
		return owner != (uintptr_t)device;
	return locked_by_other(device);
}

void node_restore_lock(const struct device *device)
{
	if (atomic_load(&device->node->owner) == (uintptr_t)device)
		owner_lock(device, F_SETLK, device->access_mode == O_WRONLY ? F_WRLCK : F_RDLCK);
}

int node_claim(struct device *device)
{
	uintptr_t owner = 0;

	if (!atomic_compare_exchange_strong(&device->node->owner, &owner, (uintptr_t)device))
		return owner == (uintptr_t)device
			       ? 0
			       : refuse(EBUSY, "another open file owns the queue");
	node_restore_lock(device);
	if (!locked_by_other(device))
		return 0;
	node_release(device);
	return refuse(EBUSY, "another process owns the queue");
}

void node_release(struct device *device)
{
	uintptr_t owner = (uintptr_t)device;

	if (atomic_compare_exchange_strong(&device->node->owner, &owner, 0))
		owner_lock(device, F_SETLK, F_UNLCK);
}
