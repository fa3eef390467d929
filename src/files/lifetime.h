/* Follows the opening, copying and closing of descriptors. Each of these keeps errno. */
#ifndef SHIM_FILES_LIFETIME_H
#define SHIM_FILES_LIFETIME_H

#include <fcntl.h>

#include "trace/trace.h"

static inline bool is_tracked(int fd)
{
	return descriptor_entry(fd);
}

/* For a path that has opened. Just after a system call every branch that is taken is slow. */
static inline bool may_name_video(const char *path)
{
	return path[0] == '/' && path[1] == 'd' && path[2] == 'e' && path[3] == 'v' &&
	       path[4] == '/' && RARELY((path[5] == 'v') | (path[5] == 's'));
}

#define FLAGS_UNKNOWN (-1)

__attribute__((cold)) void examine_opened(int fd, const char *path, int flags, int64_t began);
__attribute__((cold)) void note_failed_open(const char *path, int flags, int64_t began);

/* Takes open()'s result, and returns it. */
__attribute__((always_inline)) static inline int after_open(int fd, const char *path, int flags,
							    int64_t began)
{
	if (RARELY(fd < 0 && began))
		note_failed_open(path, flags, began);
	else if (USUALLY(fd >= 0) && RARELY(began || is_tracked(fd) || may_name_video(path)))
		examine_opened(fd, path, flags, began);
	return fd;
}

/* Makes the call, and reports as close() does. */
int close_tracked(int fd);

/* After a call that may have closed or replaced these numbers. */
void after_close(unsigned first, unsigned last);

/* Before dup2() onto a tracked number. Returns 0 or a negative errno. */
int make_room(int fd);

void follow_copy(int original, int copy);

/* Takes the result of dup() or a relative, and returns it. */
static inline int after_dup(int original, int copy)
{
	if (copy >= 0 && RARELY(is_tracked(original) || is_tracked(copy)))
		follow_copy(original, copy);
	return copy;
}

static inline int after_fcntl(int fd, int command, int result)
{
	return command == F_DUPFD || command == F_DUPFD_CLOEXEC ? after_dup(fd, result) : result;
}

/* Whether the descriptor is the library's, which to the program must seem not to be open. */
bool is_off_limits(int fd);

/* A program that clears close-on-exec on everything must not leak the library's descriptors. */
static inline bool fcntl_is_refused(int fd, int command)
{
	return RARELY(command == F_SETFD) && is_off_limits(fd);
}

/*
 * Closes a range in pieces, around the library's own descriptors. `close_piece` returns what
 * close_range() does, and so does this.
 */
int close_around_own(unsigned first, unsigned last, int flags,
		     int (*close_piece)(unsigned first, unsigned last, int flags));

#endif
