#include "core/descriptors.h"

#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>

#include "core/next.h"

#define FIRST_TABLE_SIZE 1024
#define FCNTL_DUPFD_QUERY 1027
#define KCMP_OPEN_FILE 0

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

void descriptor_clear(int fd)
{
	if (descriptor_entry(fd))
		descriptor_set(fd, DESCRIPTOR_OTHER, NULL);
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
 * The signal for asynchronous I/O belongs to the open file, and means nothing to a video device or
 * a dma-buf, so change it through one descriptor and watch the other.
 */
static bool share_a_signal(int a, int b)
{
	const int original = next_fcntl(a, F_GETSIG, 0);
	const int marker = original == SIGURG ? SIGWINCH : SIGURG;

	if (original < 0 || next_fcntl(b, F_GETSIG, 0) != original)
		return false;
	next_fcntl(a, F_SETSIG, marker);
	const bool same = next_fcntl(b, F_GETSIG, 0) == marker;
	next_fcntl(a, F_SETSIG, original);
	return same;
}

/* Linux 6.10 answers directly, and older ones do where kcmp() is built in and allowed. */
static int ask_kernel(int a, int b)
{
	const int is_duplicate = or_errno(next_fcntl(a, FCNTL_DUPFD_QUERY, b));

	if (is_duplicate >= 0 || is_duplicate == -EBADF)
		return is_duplicate > 0;

	const pid_t self = getpid();
	const int order =
		or_errno((int)next_syscall(SYS_kcmp, self, self, KCMP_OPEN_FILE, a, b, 0));

	return order >= 0 || order == -EBADF ? order == 0 : order;
}

bool same_open_file(int a, int b)
{
	const int answer = ask_kernel(a, b);
	struct stat status[2];

	if (answer >= 0)
		return answer;
	if (fstat(a, &status[0]) || fstat(b, &status[1]) || status[0].st_dev != status[1].st_dev ||
	    status[0].st_ino != status[1].st_ino)
		return false;
	/* Another process that shares the file may be asking the same at the same moment. */
	for (int attempt = 0; attempt < 4; attempt++) {
		if (share_a_signal(a, b))
			return true;
		sched_yield();
	}
	return false;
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
