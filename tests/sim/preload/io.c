/* ioctl, read, write and mmap. */
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <stdarg.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/uio.h>

#include "../driver/layout.h"
#include "calls.h"
#include "entry.h"
#include "files.h"

struct call {
	long (*attempt)(struct handle *handle, const struct call *call);
	uint32_t request;
	void *data;
	size_t size;
	int not_yet;	/* the result that means that it would block */
	uint32_t event; /* and what to wait for then */
	bool cancellable;
};

static int file_flags(int fd)
{
	return sys_fcntl(fd, F_GETFL, 0);
}

CLEANUP_HANDLER static void end_wait(void *arg)
{
	struct watch *volatile *watch = arg;

	files_lock();
	if (*watch)
		watch_remove(*watch);
	files_unlock();
	files_sweep();
}

/* Reading a timer ends with EINTR, or restarts, exactly when a driver's wait does. */
static long sleep_on(int timer, bool cancellable)
{
	uint64_t ticks;

	if (!cancellable)
		return sys_call(SYS_read, timer, (long)&ticks, sizeof(ticks), 0, 0, 0);
	return SYS_NEXT(ssize_t(*)(int, void *, size_t), "read")(timer, &ticks, sizeof(ticks)) < 0
		       ? -errno
		       : 0;
}

static long retry(struct identity identity, int fd, const struct call *call,
		  struct watch *volatile *watch)
{
	long result = call->not_yet;

	files_lock();
	struct file *file = file_find(identity, fd);

	*watch = file ? watch_add(file, -1, (struct epoll_event){ .events = call->event | EPOLLET })
		      : NULL;
	if (*watch)
		(*watch)->wants_buffer = call->event & POLLIN;
	files_unlock();
	if (!*watch)
		return file ? -ENOMEM : -EBADF;
	while (result == call->not_yet) {
		if (sleep_on((*watch)->timer, call->cancellable) == -EINTR)
			return -EINTR;
		files_lock();
		(*watch)->due = 0;
		result = call->attempt(file->handle, call);
		(*watch)->reported = handle_wakeups(file->handle);
		files_unlock();
	}
	return result;
}

static long block(struct identity identity, int fd, const struct call *call)
{
	struct watch *volatile watch = NULL; /* cancellation is a longjmp */
	long result;

	pthread_cleanup_push(end_wait, (void *)&watch);
	result = retry(identity, fd, call, &watch);
	pthread_cleanup_pop(true);
	return result;
}

/* videobuf2 lets only one thread at a time wait for a buffer. */
static long first_attempt(const struct file *file, const struct call *call)
{
	for (const struct watch *watch = file->watches; watch; watch = watch->next)
		if (watch->wants_buffer && call->event & POLLIN)
			return -EBUSY;
	return call->attempt(file->handle, call);
}

static long perform(struct identity identity, int fd, const struct call *call)
{
	const int saved = errno;

	files_lock();
	const struct file *file = file_find(identity, fd);
	long result = file ? first_attempt(file, call) : -ENODEV;
	const int64_t end = file ? handle_ioctl_end(file->handle, call->request) : 0;

	files_unlock();
	if (end)
		sys_sleep_until(end);
	if (call->event && result == call->not_yet && !(file_flags(fd) & O_NONBLOCK))
		result = block(identity, fd, call);
	errno = saved;
	return libc_result(result);
}

static long attempt_ioctl(struct handle *handle, const struct call *call)
{
	return handle_ioctl(handle, call->request, call->data);
}

static long attempt_read(struct handle *handle, const struct call *call)
{
	return handle_read(handle, call->data, call->size);
}

static long attempt_write(struct handle *handle, const struct call *call)
{
	return handle_write(handle, call->data, call->size);
}

bool call_ioctl(int fd, uint32_t request, void *arg, long *result)
{
	struct call call = { .attempt = attempt_ioctl, .request = request, .data = arg };

	/* FIONBIO and its kin never reach a driver. */
	if (request == FIONBIO || request == FIOCLEX || request == FIONCLEX)
		return false;
	const struct identity identity = sys_identify(fd);

	if (_IOC_NR(request) == _IOC_NR(VIDIOC_DQBUF)) {
		call.not_yet = -EAGAIN;
		call.event = POLLIN | POLLOUT;
	} else if (_IOC_NR(request) == _IOC_NR(VIDIOC_DQEVENT)) {
		call.not_yet = -ENOENT;
		call.event = POLLPRI;
	}
	if (is_device(identity))
		*result = perform(identity, fd, &call);
	else if (identity.mark == MARK_DMABUF)
		*result = libc_result(dmabuf_ioctl(request, arg));
	else if (identity.mark == MARK_HEAP)
		*result = libc_result(heap_ioctl(request, arg));
	else
		return false;
	return true;
}

static bool transfer(int fd, bool writing, void *data, size_t size, long *result)
{
	const struct identity identity = sys_identify(fd);
	const struct call call = {
		.attempt = writing ? attempt_write : attempt_read,
		.data = data,
		.size = size,
		.not_yet = -EAGAIN,
		.event = POLLIN | POLLOUT,
		.cancellable = true,
	};

	if (!is_device(identity) || (file_flags(fd) & O_ACCMODE) == (writing ? O_RDONLY : O_WRONLY))
		return false;
	*result = perform(identity, fd, &call);
	return true;
}

bool call_read(int fd, void *data, size_t size, long *result)
{
	return transfer(fd, false, data, size, result);
}

bool call_write(int fd, const void *data, size_t size, long *result)
{
	return transfer(fd, true, (void *)data, size, result);
}

static int check_mapping(int fd, size_t length, int protection, int flags, int64_t offset)
{
	const int access = file_flags(fd) & O_ACCMODE;

	if (!length || offset & (int64_t)(sys_whole_pages(1) - 1))
		return -EINVAL;
	if (access == O_WRONLY ||
	    (access == O_RDONLY && protection & PROT_WRITE && flags & MAP_SHARED))
		return -EACCES;
	return 0;
}

bool call_mmap(void **address, size_t length, int protection, int flags, int fd, int64_t offset)
{
	const struct identity identity = sys_identify(flags & MAP_ANONYMOUS ? -1 : fd);

	if (!is_device(identity))
		return false;
	int result = check_mapping(fd, length, protection, flags, offset);

	if (result == 0) {
		files_lock();
		const struct file *file = file_find(identity, fd);

		result =
			file ? handle_mmap(file->handle, address, length, protection, flags, offset)
			     : -ENODEV;
		files_unlock();
	}
	if (libc_result(result))
		*address = MAP_FAILED;
	return true;
}

/*
 * qemu-user does not know V4L2's requests, and fails them without a look at the descriptor: 7.2
 * with ENOSYS, and 10.0 with ENOTTY.
 */
long as_the_kernel(int fd, long ioctl_result)
{
	if (ioctl_result == -1 && (errno == ENOSYS || errno == ENOTTY))
		errno = file_flags(fd) < 0 ? EBADF : ENOTTY;
	return ioctl_result;
}

#define IOCTL(name)                                                                                \
	ENTRY(int, name, int fd, unsigned long request, ...)                                       \
	{                                                                                          \
		va_list rest;                                                                      \
		long result;                                                                       \
                                                                                                   \
		va_start(rest, request);                                                           \
		void *arg = va_arg(rest, void *);                                                  \
		va_end(rest);                                                                      \
		return call_ioctl(fd, (uint32_t)request, arg, &result)                             \
			       ? (int)result                                                       \
			       : (int)as_the_kernel(fd, NEXT(name)(fd, request, arg));             \
	}

#define MMAP(name, offset_type)                                                                    \
	ENTRY(void *, name, void *address, size_t length, int protection, int flags, int fd,       \
	      offset_type offset)                                                                  \
	{                                                                                          \
		return call_mmap(&address, length, protection, flags, fd, offset)                  \
			       ? address                                                           \
			       : NEXT(name)(address, length, protection, flags, fd, offset);       \
	}

IOCTL(ioctl)
#ifdef HAVE_TIME64_NAMES
IOCTL(__ioctl_time64)
#endif

#ifdef __GLIBC__
MMAP(mmap64, int64_t)
MMAP(mmap, long)
#else
MMAP(mmap, int64_t)
#endif

long after_unmapping(long result)
{
	if (files_held_by_mappings())
		files_sweep();
	return result;
}

ENTRY(int, munmap, void *address, size_t length)
{
	const bool locked = files_lock_if_open();
	const int result = NEXT(munmap)(address, length);

	if (locked)
		files_unlock();
	return (int)after_unmapping(result);
}

ENTRY(ssize_t, read, int fd, void *data, size_t size)
{
	long result;

	return call_read(fd, data, size, &result) ? result : NEXT(read)(fd, data, size);
}

#ifdef __GLIBC__
ENTRY(ssize_t, __read_chk, int fd, void *data, size_t size, size_t room)
{
	return size <= room ? entry_read(fd, data, size) : NEXT(__read_chk)(fd, data, size, room);
}
#endif

ENTRY(ssize_t, write, int fd, const void *data, size_t size)
{
	long result;

	return call_write(fd, data, size, &result) ? result : NEXT(write)(fd, data, size);
}

/* The kernel calls a driver once for each piece, until one comes up short. */
static ssize_t transfer_pieces(int fd, bool writing, const struct iovec *pieces, int count)
{
	ssize_t total = 0;

	for (int i = 0; i < count; i++) {
		long result = -1;

		if (!transfer(fd, writing, pieces[i].iov_base, pieces[i].iov_len, &result))
			errno = EBADF;
		if (result < 0)
			return total ? total : -1;
		total += result;
		if ((size_t)result < pieces[i].iov_len)
			break;
	}
	return total;
}

ENTRY(ssize_t, readv, int fd, const struct iovec *pieces, int count)
{
	return is_device(sys_identify(fd)) ? transfer_pieces(fd, false, pieces, count)
					   : NEXT(readv)(fd, pieces, count);
}

ENTRY(ssize_t, writev, int fd, const struct iovec *pieces, int count)
{
	return is_device(sys_identify(fd)) ? transfer_pieces(fd, true, pieces, count)
					   : NEXT(writev)(fd, pieces, count);
}
