/* Follows the opening, copying and closing of descriptors. Each of these keeps errno. */
#ifndef SHIM_FILES_LIFETIME_H
#define SHIM_FILES_LIFETIME_H

#include <fcntl.h>

#include "trace/trace.h"

static inline bool is_tracked(int fd)
{
	return descriptor_entry(fd);
}

/* A call to strncmp() would show in the time that opening /dev/null takes. */
static inline const char *after_prefix(const char *text, const char *prefix)
{
	while (*prefix)
		if (*text++ != *prefix++)
			return NULL;
	return text;
}

/* The name only says where to look early, so that a first poll() or read() is already helped. */
static inline bool looks_like_video(const char *path)
{
	const char *name = after_prefix(path, "/dev/");

	return name && (after_prefix(name, "video") || after_prefix(name, "v4l/") ||
			after_prefix(name, "vbi") || after_prefix(name, "swradio"));
}

#define FLAGS_UNKNOWN (-1)

void examine_opened(int fd, const char *path, int flags, int64_t began);
void note_failed_open(const char *path, int flags, int64_t began);

/* Takes open()'s result, and returns it. */
static inline int after_open(int fd, const char *path, int flags, int64_t began)
{
	if (fd >= 0 && RARELY(began || is_tracked(fd) || looks_like_video(path)))
		examine_opened(fd, path, flags, began);
	else if (RARELY(began))
		note_failed_open(path, flags, began);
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
