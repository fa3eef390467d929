/*
 * The open files of video devices that the program has, and which descriptors lead to each.
 * Unless noted, these are called during a critical section with no device locked.
 */
#ifndef SHIM_FILES_FILES_H
#define SHIM_FILES_FILES_H

#include "stack/device.h"

struct ref;
struct watch;

struct open_file {
	struct device device;
	unsigned descriptors; /* of the program's, as far as they are known */
	struct ref *refs;
	bool pinned;	    /* a thread is making or ending it */
	bool answers_waits; /* a layer or the tracer must see poll() and its relatives */
	struct watch *watches;
	bool reopening; /* see renew.h */
	int reopen_flags;
	struct open_file *next;
};

/* How many open files answer waits. At 0, no wait needs a second look. */
extern atomic_uint files_answering_waits __attribute__((visibility("hidden")));

/* Whether it is a V4L2 node, by one fstat(). Needs no critical section, and keeps errno. */
bool is_video_node(int fd);

/* How the program opened a descriptor, where that was seen. */
struct opening {
	const char *path;
	int flags;
	int64_t began;
};

/* Finds or makes the state for a descriptor that is not in the table. `opening` may be NULL. */
void files_attach(int fd, const struct opening *opening);

/* Makes `copy` lead where `original` does, after a successful dup(). */
void files_duplicated(int original, int copy);

/* close() on a device, whose driver is not called yet. Returns 0 or a negative errno. */
int files_close(int fd);

/* Brings the table up to date for descriptors that may have been closed or replaced. */
void files_reconcile(unsigned first, unsigned last);

/* Keeps the file in being until it is released, as a system call in progress does. NULL if none. */
struct open_file *files_get(int fd);
struct open_file *files_get_by_id(uint64_t id);
void files_put(struct open_file *file);

/* Whether another thread has a call in progress. The device may be locked. */
bool files_held_by_others(const struct open_file *file);

/* This thread ends. Its unfinished calls end with it. */
void files_abandon(void);

/* Frees a number that the library holds and the program is about to take. */
int files_vacate(int fd);

void files_exiting(void);

/* For fork. Every device is locked in between, so that the child gets none half changed. */
void files_lock_all(void);
void files_unlock_all(void);
void files_forked(void);

#endif
