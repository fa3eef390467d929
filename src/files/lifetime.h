/* Follows the opening, copying and closing of descriptors. Each of these keeps errno. */
#ifndef SHIM_FILES_LIFETIME_H
#define SHIM_FILES_LIFETIME_H

#include <string.h>

#include "files/process.h"
#include "os/clock.h"
#include "os/descriptors.h"
#include "preload/interpose.h"

static inline bool is_tracked(int fd)
{
	return descriptor_entry(fd);
}

/* For the tracer: when an open() began. */
static inline int64_t before_open(void)
{
	return RARELY(atomic_load(&process_observed)) ? monotonic_now() : 0;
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

void after_close(int fd);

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

/* What fcntl() must do besides the call itself. */
bool fcntl_is_refused(int fd, int command);
int after_fcntl(int fd, int command, int result);

/*
 * Closes a range in pieces, around the library's own descriptors. `close_piece` returns what
 * close_range() does, and so does this.
 */
int close_around_own(unsigned first, unsigned last, int flags,
		     int (*close_piece)(unsigned first, unsigned last, int flags));

#endif
