#include "files/lifetime.h"

#include <string.h>

#include "files/files.h"
#include "files/process.h"
#include "os/next.h"

#define CLOSE_RANGE_ONLY_ON_EXEC (1 << 2)

/* The table stays as it is for the library's own calls, and in a child of vfork(). */
static bool begin_update(struct critical_section *section, int fd)
{
	return !critical_current() && process_owns_table() && critical_enter(section, fd);
}

void after_close(unsigned first, unsigned last)
{
	struct critical_section section;

	if (!begin_update(&section, (int)first))
		return;
	files_reconcile(first, last);
	critical_leave(&section);
}

void follow_copy(int original, int copy)
{
	struct critical_section section;

	if (original == copy || !begin_update(&section, copy))
		return;
	own_lost(copy);
	files_duplicated(original, copy);
	critical_leave(&section);
}

/* The name only says where to look early, so that a first poll() or read() is already helped. */
static bool looks_like_video(const char *path)
{
	static const char prefixes[][16] = { "/dev/video", "/dev/v4l/", "/dev/vbi",
					     "/dev/swradio" };

	for (size_t i = 0; i < COUNT_OF(prefixes); i++)
		if (!strncmp(path, prefixes[i], strlen(prefixes[i])))
			return true;
	return false;
}

void examine_opened(int fd, const char *path, int flags, int64_t began)
{
	struct critical_section section;

	/* The kernel has handed out the number, so what the table has under it was closed unseen.
	 */
	if (is_tracked(fd))
		follow_copy(-1, fd);
	if (!(began || looks_like_video(path)) || !video_number(fd) ||
	    !critical_enter(&section, fd))
		return;
	if (flags == FLAGS_UNKNOWN)
		flags = next_fcntl(fd, F_GETFL, 0);
	files_attach(fd, &(struct opening){ path, flags, began });
	critical_leave(&section);
}

void note_failed_open(const char *path, int flags, int64_t began)
{
	struct critical_section section;

	/* With these two, the kernel may not have found the path readable. */
	if (errno == EFAULT || errno == EINVAL || !looks_like_video(path) ||
	    !begin_update(&section, -1))
		return;
	trace_open_failed(&(struct opening){ path, flags, began }, section.saved_errno);
	critical_leave(&section);
}

bool is_off_limits(int fd)
{
	return descriptor_kind(fd) == DESCRIPTOR_OWN && !critical_current() && process_owns_table();
}

int close_tracked(int fd)
{
	struct critical_section section;

	if (is_off_limits(fd))
		return (int)as_libc(-EBADF);
	if (descriptor_kind(fd) == DESCRIPTOR_UNAIDED)
		after_close((unsigned)fd, (unsigned)fd);
	if (!is_device(fd) || !begin_update(&section, fd))
		return next_close(fd);

	const int result = files_close(fd);

	critical_leave(&section);
	return (int)as_libc(result);
}

int make_room(int fd)
{
	struct critical_section section;

	if (descriptor_kind(fd) != DESCRIPTOR_OWN || !begin_update(&section, -1))
		return 0;

	const int result = files_vacate(fd);

	critical_leave(&section);
	return result;
}

int close_around_own(unsigned first, unsigned last, int flags,
		     int (*close_piece)(unsigned first, unsigned last, int flags))
{
	unsigned start = first;
	int result = 0;

	if (flags & CLOSE_RANGE_ONLY_ON_EXEC || descriptor_next(first, last) < 0)
		return close_piece(first, last, flags);
	FOR_EACH_TRACKED (fd, first, last) {
		if (result || !is_off_limits(fd))
			continue;
		if (start < (unsigned)fd)
			result = close_piece(start, (unsigned)fd - 1, flags);
		start = (unsigned)fd + 1;
	}
	if (!result && start <= last)
		result = close_piece(start, last, flags);
	after_close(first, last);
	return result;
}
