#include "sys.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include <linux/futex.h>

#ifdef __GLIBC__
#define LARGE(name) name "64"
#else
#define LARGE(name) name
#endif

#ifdef SYS_fcntl64
#define SYS_LARGE_FCNTL SYS_fcntl64
#define SYS_LARGE_FSTAT SYS_fstat64
#else
#define SYS_LARGE_FCNTL SYS_fcntl
#define SYS_LARGE_FSTAT SYS_fstat
#endif

enum {
	FIRST_KEPT = 640,
	KEPT_LIMIT = 65536,
};

static int *_Atomic kept[KEPT_LIMIT];

void *sys_next(void *_Atomic *cache, const char *name)
{
	void *function = atomic_load(cache);

	if (!function) {
		function = dlsym(RTLD_NEXT, name);
		atomic_store(cache, function);
	}
	return function;
}

long sys_call(long number, long a, long b, long c, long d, long e, long f)
{
	const int saved = errno;
	long result = SYS_NEXT(long (*)(long, ...), "syscall")(number, a, b, c, d, e, f);

	if (result == -1)
		result = -errno;
	errno = saved;
	return result;
}

int sys_open(const char *path, int flags)
{
	return (int)sys_call(SYS_openat, AT_FDCWD, (long)path, flags | O_LARGEFILE, 0666, 0, 0);
}

int sys_reopen(int fd, int flags)
{
	char path[32];

	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	return sys_open(path, flags);
}

int sys_fcntl(int fd, int command, intptr_t arg)
{
	return (int)sys_call(SYS_LARGE_FCNTL, fd, command, arg, 0, 0, 0);
}

int sys_write(int fd, const void *data, size_t size)
{
	return (int)sys_call(SYS_write, fd, (long)data, (long)size, 0, 0, 0);
}

int sys_append(const char *path, const void *data, size_t size)
{
	const int fd = sys_open(path, O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC);

	if (fd < 0)
		return fd;
	const int result = sys_write(fd, data, size);

	sys_close(fd);
	return result;
}

int sys_map(void **address, size_t length, int protection, int flags, int fd)
{
	void *mapped = SYS_NEXT(void *(*)(void *, size_t, int, int, int, int64_t),
				LARGE("mmap"))(*address, length, protection, flags, fd, 0);

	if (mapped == MAP_FAILED)
		return -errno;
	*address = mapped;
	return 0;
}

void sys_unmap(void *address, size_t length)
{
	SYS_NEXT(int (*)(void *, size_t), "munmap")(address, length);
}

/* Through libc, as sys_map() goes: ThreadSanitizer must see that a number it saw used is free. */
void sys_close(int fd)
{
	const int saved = errno;

	SYS_NEXT(int (*)(int), "close")(fd);
	errno = saved;
}

int64_t sys_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * SECOND + now.tv_nsec;
}

void sys_sleep_until(int64_t time)
{
	const struct timespec end = { .tv_sec = (time_t)(time / SECOND),
				      .tv_nsec = (long)(time % SECOND) };
	sigset_t all;
	sigset_t signals;
	int cancel_state;

	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, &signals);
	pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
	while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &end, NULL) == EINTR)
		;
	pthread_setcancelstate(cancel_state, NULL);
	pthread_sigmask(SIG_SETMASK, &signals, NULL);
}

size_t sys_whole_pages(size_t size)
{
	const size_t page = (size_t)sysconf(_SC_PAGESIZE);

	return (size + page - 1) & ~(page - 1);
}

/* Futex operations that wake nobody and change nothing, but fault as any access would. */
static bool word_allows(uintptr_t address, bool writing)
{
	static int unused;
	const long word = (long)(address & ~(uintptr_t)3);

	if (writing)
		return sys_call(SYS_futex, (long)&unused, FUTEX_WAKE_OP_PRIVATE, 0, 0, word,
				FUTEX_OP(FUTEX_OP_ADD, 0, FUTEX_OP_CMP_EQ, 0x5a5)) != -EFAULT;
	return sys_call(SYS_futex, word, FUTEX_CMP_REQUEUE_PRIVATE, 0, 0, (long)&unused, 0) !=
	       -EFAULT;
}

/* Tests the rights at both ends, and that there is no hole between them. */
static bool range_allows(uintptr_t first, size_t size, bool writing)
{
	const uintptr_t page = sys_whole_pages(1);
	const uintptr_t last = first + size - 1;
	const uintptr_t start = first & ~(page - 1);

	if (size == 0)
		return true;
	if (last < first || !word_allows(first, writing))
		return false;
	if (last - start < page)
		return true;
	return word_allows(last, writing) &&
	       sys_call(SYS_msync, (long)start, (long)(last - start), MS_ASYNC, 0, 0, 0) == 0;
}

bool sys_readable(const void *address, size_t size)
{
	return range_allows((uintptr_t)address, size, false);
}

bool sys_writable(void *address, size_t size)
{
	return range_allows((uintptr_t)address, size, true);
}

int sys_create(enum mark mark, unsigned number, size_t size)
{
	const struct timespec times[2] = { { .tv_sec = number }, { .tv_sec = number } };
	char name[32] = "v4l2-sim-memory";

	if (mark == MARK_DEVICE)
		snprintf(name, sizeof(name), DEVICE_FILE_NAME "%u", number);
	const int fd = memfd_create(name, MFD_CLOEXEC | MFD_ALLOW_SEALING);

	if (fd < 0)
		return -errno;
	if (ftruncate(fd, (off_t)size) || fchmod(fd, mark) || futimens(fd, times) ||
	    sys_fcntl(fd, F_ADD_SEALS, F_SEAL_GROW | F_SEAL_SHRINK)) {
		sys_close(fd);
		return -ENOMEM;
	}
	return fd;
}

struct identity sys_identify(int fd)
{
	struct stat status = { 0 };

	if (fd < 0 || sys_call(SYS_LARGE_FSTAT, fd, (long)&status, 0, 0, 0, 0) ||
	    !S_ISREG(status.st_mode) || status.st_nlink || !(status.st_mode & S_ISVTX))
		return (struct identity){ .mark = MARK_NONE };
	return (struct identity){
		.mark = (enum mark)(status.st_mode & 07777),
		.number = (unsigned)status.st_mtime,
		.inode = status.st_ino,
		.size = (uint64_t)status.st_size,
	};
}

int sys_open_claimed(int fd, int flags, enum claim claim)
{
	const int opened = sys_reopen(fd, flags);
	struct flock lock = {
		.l_type = (flags & O_ACCMODE) == O_WRONLY ? F_WRLCK : F_RDLCK,
		.l_start = claim,
		.l_len = 1,
	};

	if (opened >= 0 && sys_fcntl(opened, F_OFD_SETLK, (intptr_t)&lock)) {
		sys_close(opened);
		return -ENOLCK;
	}
	return opened;
}

bool sys_is_claimed(int fd, enum claim claim)
{
	struct flock lock = { .l_type = F_WRLCK, .l_start = claim, .l_len = 1 };

	return sys_fcntl(fd, F_OFD_GETLK, (intptr_t)&lock) == 0 && lock.l_type != F_UNLCK;
}

int sys_keep(int *slot, int fd)
{
	if (fd < 0)
		return fd;
	const int high = sys_fcntl(fd, F_DUPFD_CLOEXEC, FIRST_KEPT);

	if (high >= 0) {
		sys_close(fd);
		fd = high;
	}
	*slot = fd;
	if (fd < KEPT_LIMIT)
		kept[fd] = slot;
	return 0;
}

void sys_drop(int *slot)
{
	if (*slot < KEPT_LIMIT)
		kept[*slot] = NULL;
	sys_close(*slot);
	*slot = -1;
}

bool sys_is_kept(int fd)
{
	return fd >= 0 && fd < KEPT_LIMIT && kept[fd];
}

int sys_next_kept(unsigned first)
{
	for (unsigned fd = first; fd < KEPT_LIMIT; fd++)
		if (kept[fd])
			return (int)fd;
	return -1;
}

void sys_vacate(int fd)
{
	if (sys_is_kept(fd))
		sys_keep(atomic_exchange(&kept[fd], NULL), fd);
}
