#include "files/lifetime.h"

#include <fcntl.h>

#include "files/files.h"
#include "trace/trace.h"

#define CLOSE_RANGE_ONLY_ON_EXEC (1 << 2)

/* Starts a critical section, unless this thread is the library's own doing or a child of vfork().
 */
static bool begin_bookkeeping(struct critical_section *section, int fd, int *saved_errno)
{
	if (critical_current() || !process_owns_table())
		return false;
	*saved_errno = errno;
	critical_enter(section, fd);
	return true;
}

static void end_bookkeeping(const struct critical_section *section, int saved_errno)
{
	critical_leave(section);
	errno = saved_errno;
}

static void reconcile(unsigned first, unsigned last)
{
	struct critical_section section;
	int saved_errno;

	if (!begin_bookkeeping(&section, (int)first, &saved_errno))
		return;
	files_reconcile(first, last);
	end_bookkeeping(&section, saved_errno);
}

/* The kernel has handed out the number, so whatever the table has under it was closed unseen. */
static void forget_old_use(int fd)
{
	struct critical_section section;
	int saved_errno;

	if (!is_tracked(fd) || !begin_bookkeeping(&section, fd, &saved_errno))
		return;
	own_lost(fd);
	files_reconcile((unsigned)fd, (unsigned)fd);
	end_bookkeeping(&section, saved_errno);
}

void examine_opened(int fd, const char *path, int flags, int64_t began)
{
	const int saved_errno = errno;
	struct critical_section section;

	forget_old_use(fd);
	if (critical_current() || !(began || looks_like_video(path)) || !is_video_node(fd))
		return;
	critical_enter(&section, fd);
	if (flags == FLAGS_UNKNOWN)
		flags = next_fcntl(fd, F_GETFL, 0);
	files_attach(fd, &(struct opening){ path, flags, began });
	critical_leave(&section);
	errno = saved_errno;
}

void note_failed_open(const char *path, int flags, int64_t began)
{
	struct critical_section section;
	int error;

	/* With these two, the kernel may not have found the path readable. */
	if (errno == EFAULT || errno == EINVAL || !looks_like_video(path) ||
	    !begin_bookkeeping(&section, -1, &error))
		return;
	trace_open_failed(path, flags, error, began);
	end_bookkeeping(&section, error);
}

/* Whether the descriptor is the library's, which to the program must seem not to be open. */
static bool is_off_limits(int fd)
{
	return descriptor_kind(fd) == DESCRIPTOR_OWN && !critical_current() && process_owns_table();
}

int close_tracked(int fd)
{
	struct critical_section section;
	int saved_errno;

	if (is_off_limits(fd))
		return (int)as_libc(-EBADF);
	if (descriptor_kind(fd) == DESCRIPTOR_UNAIDED)
		after_close(fd);
	if (descriptor_kind(fd) != DESCRIPTOR_DEVICE ||
	    !begin_bookkeeping(&section, fd, &saved_errno))
		return next_close(fd);

	const int result = files_close(fd);

	end_bookkeeping(&section, saved_errno);
	return (int)as_libc(result);
}

void after_close(int fd)
{
	reconcile((unsigned)fd, (unsigned)fd);
}

int make_room(int fd)
{
	struct critical_section section;
	int saved_errno;

	if (descriptor_kind(fd) != DESCRIPTOR_OWN || !begin_bookkeeping(&section, -1, &saved_errno))
		return 0;

	const int result = files_vacate(fd);

	end_bookkeeping(&section, saved_errno);
	return result;
}

void follow_copy(int original, int copy)
{
	struct critical_section section;
	int saved_errno;

	if (original == copy || !begin_bookkeeping(&section, copy, &saved_errno))
		return;
	own_lost(copy);
	files_duplicated(original, copy);
	end_bookkeeping(&section, saved_errno);
}

/* A program that clears close-on-exec on everything must not leak the library's descriptors. */
bool fcntl_is_refused(int fd, int command)
{
	return command == F_SETFD && is_off_limits(fd);
}

int after_fcntl(int fd, int command, int result)
{
	return command == F_DUPFD || command == F_DUPFD_CLOEXEC ? after_dup(fd, result) : result;
}

int close_around_own(unsigned first, unsigned last, int flags,
		     int (*close_piece)(unsigned first, unsigned last, int flags))
{
	unsigned start = first;
	int result = 0;

	if (descriptor_next(first, last) < 0 || (flags & CLOSE_RANGE_ONLY_ON_EXEC) ||
	    critical_current() || !process_owns_table())
		return close_piece(first, last, flags);
	FOR_EACH_TRACKED (fd, first, last) {
		if (result || descriptor_kind(fd) != DESCRIPTOR_OWN)
			continue;
		if (start < (unsigned)fd)
			result = close_piece(start, (unsigned)fd - 1, flags);
		start = (unsigned)fd + 1;
	}
	if (!result && start <= last)
		result = close_piece(start, last, flags);
	reconcile(first, last);
	return result;
}
