#include "os/descriptors.h"

#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include "os/next.h"

#define FIRST_TABLE_SIZE 1024

/* Well above the numbers that programs count on getting, without a huge table in the kernel. */
#define FIRST_OWN_NUMBER 512

static union {
	struct descriptor_table table;
	char room[sizeof(struct descriptor_table) + sizeof(atomic_uintptr_t)];
} empty;

struct descriptor_table *_Atomic descriptor_table = &empty.table;

static pthread_mutex_t changing = PTHREAD_MUTEX_INITIALIZER;

void descriptors_lock(void)
{
	pthread_mutex_lock(&changing);
}

void descriptors_unlock(void)
{
	pthread_mutex_unlock(&changing);
}

static struct descriptor_table *table_holding(int fd)
{
	struct descriptor_table *old = atomic_load(&descriptor_table);
	size_t size = FIRST_TABLE_SIZE;

	if ((size_t)fd < old->size)
		return old;
	while (size <= (size_t)fd)
		size *= 2;
	if (size > SIZE_MAX / 2 / sizeof(old->entries[0]))
		return NULL;

	struct descriptor_table *table =
		calloc(1, sizeof(*old) + (size + 1) * sizeof(old->entries[0]));

	if (!table)
		return NULL;
	table->size = size;
	table->outgrown = old;
	for (size_t i = 0; i < old->size; i++)
		atomic_store(&table->entries[i], atomic_load(&old->entries[i]));
	atomic_store(&descriptor_table, table);
	return table;
}

static int set_locked(int fd, enum descriptor_kind kind, void *object)
{
	struct descriptor_table *table = table_holding(fd);

	if (!table)
		return -ENOMEM;
	atomic_store(&table->entries[fd], (uintptr_t)object | kind);
	return 0;
}

int descriptor_set(int fd, enum descriptor_kind kind, void *object)
{
	descriptors_lock();
	const int result = set_locked(fd, kind, object);
	descriptors_unlock();
	return result;
}

void *descriptor_object(int fd, enum descriptor_kind kind)
{
	const uintptr_t entry = descriptor_entry(fd);

	return (entry & DESCRIPTOR_KIND_MASK) == kind ? (void *)(entry - kind) : NULL;
}

int descriptor_next(unsigned first, unsigned last)
{
	struct descriptor_table *table = atomic_load(&descriptor_table);

	for (size_t fd = first; fd < table->size && fd <= last; fd++)
		if (atomic_load(&table->entries[fd]))
			return (int)fd;
	return -1;
}

/*
 * Sandboxes kill a process that calls kcmp() or F_DUPFD_QUERY. O_APPEND belongs to the open file,
 * and means nothing to a video device, so change it through one descriptor and watch the other.
 */
bool same_open_file(int own, int other)
{
	struct stat status[2];

	if (fstat(other, &status[1]) || fstat(own, &status[0]) ||
	    status[0].st_dev != status[1].st_dev || status[0].st_ino != status[1].st_ino)
		return false;

	const int flags = next_fcntl(own, F_GETFL, 0);
	const int kept = flags & (O_APPEND | O_NONBLOCK | O_NOATIME | O_ASYNC);

	if (next_fcntl(other, F_GETFL, 0) != flags)
		return false;
	next_fcntl(own, F_SETFL, kept ^ O_APPEND);

	const bool same = (next_fcntl(other, F_GETFL, 0) ^ flags) & O_APPEND;

	next_fcntl(own, F_SETFL, kept);
	return same;
}

static int duplicate_high(int fd)
{
	struct rlimit limit = { .rlim_cur = 0 };

	getrlimit(RLIMIT_NOFILE, &limit);

	const intptr_t first = (intptr_t)LESSER(limit.rlim_cur / 2, FIRST_OWN_NUMBER);
	const int copy = next_fcntl(fd, F_DUPFD_CLOEXEC, first);

	return copy >= 0 ? copy : or_errno(next_fcntl(fd, F_DUPFD_CLOEXEC, STDERR_FILENO + 1));
}

static int duplicate_locked(struct own_fd *own, int fd)
{
	const int copy = duplicate_high(fd);

	if (copy < 0)
		return copy;
	if (set_locked(copy, DESCRIPTOR_OWN, own)) {
		next_close(copy);
		return -ENOMEM;
	}
	atomic_store(&own->number_plus_one, copy + 1);
	return 0;
}

int own_duplicate(struct own_fd *own, int fd)
{
	descriptors_lock();
	const int result = duplicate_locked(own, fd);
	descriptors_unlock();
	return result;
}

int own_take(struct own_fd *own, int fd)
{
	if (fd < 0)
		return fd;

	const int result = own_duplicate(own, fd);

	next_close(fd);
	return result;
}

static int disown_locked(struct own_fd *own)
{
	const int fd = atomic_exchange(&own->number_plus_one, 0) - 1;

	if (fd >= 0)
		set_locked(fd, DESCRIPTOR_OTHER, NULL);
	return fd;
}

void own_close(struct own_fd *own)
{
	if (!own_is_open(own))
		return;
	descriptors_lock();
	const int fd = disown_locked(own);
	descriptors_unlock();
	if (fd >= 0)
		next_close(fd);
}

void own_moved(struct own_fd *own)
{
	if (own_is_open(own))
		descriptor_set(own_number(own), DESCRIPTOR_OWN, own);
}

int own_vacate(int fd)
{
	descriptors_lock();

	struct own_fd *own = descriptor_object(fd, DESCRIPTOR_OWN);
	const int result = own ? duplicate_locked(own, fd) : 0;

	if (own && !result) {
		set_locked(fd, DESCRIPTOR_OTHER, NULL);
		next_close(fd);
	}
	descriptors_unlock();
	return result;
}

void own_lost(int fd)
{
	descriptors_lock();

	struct own_fd *own = descriptor_object(fd, DESCRIPTOR_OWN);

	if (own)
		disown_locked(own);
	descriptors_unlock();
}
