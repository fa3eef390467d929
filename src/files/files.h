/*
 * The open files of video devices that the program has, and which descriptors lead to each.
 * Unless noted, these are called during a critical section with no device locked.
 */
#ifndef SHIM_FILES_FILES_H
#define SHIM_FILES_FILES_H

#include "stack/device.h"

struct opening;
struct ref;

struct open_file {
	struct device device;
	unsigned descriptors; /* of the program's, as far as they are known */
	struct ref *refs;
	bool pinned;	       /* a thread is making or ending it */
	bool answers_waits;    /* a layer or the tracer must see poll() and its relatives */
	atomic_bool reopening; /* see reopen.c */
	int reopen_flags;
	struct open_file *next;
};

/* How many open files answer waits. At 0, no wait needs a second look. */
extern atomic_uint files_answering_waits __attribute__((visibility("hidden")));

/* That of a V4L2 node, or else 0, by one fstat(). Needs no critical section, and keeps errno. */
dev_t video_number(int fd);

/* Finds or makes the state for a descriptor that is not in the table. `opening` may be NULL. */
void files_attach(int fd, const struct opening *opening);

/* Makes `copy` lead where `original` does, after a successful dup(). */
void files_duplicated(int original, int copy);

/* close() on a device, whose driver is not called yet. Returns 0 or a negative errno. */
int files_close(int fd);

/* Brings the table up to date for descriptors that may have been closed or replaced. */
void files_reconcile(unsigned first, unsigned last);

/* Takes a reference, which keeps the file open as a system call in progress does. NULL if none. */
struct open_file *files_get(int fd);
struct open_file *files_get_checked(int fd); /* at the cost of an fstat() */
struct open_file *files_get_by_id(uint64_t id);
void files_put(struct open_file *file);

/* Whether another thread has a call in progress. The device may be locked. */
bool files_used_by_others(const struct open_file *file);

/* This thread ends. Its unfinished calls end with it. */
void files_abandon(void);

/* Frees a number that the library holds and the program is about to take. */
int files_vacate(int fd);

void files_exiting(void);

/* For fork. Every device is locked in between, so that the child gets none half changed. */
void files_lock_all(void);
void files_unlock_all(void);
void files_forked(void);

/* Plans and stacks the layers. Returns 1, 0 if the device needs none, or a negative errno. */
int stack_build(struct open_file *file, int fd, const struct opening *opening);

/* The first is the device's `renew`, and needs it locked. Each returns 0 or a negative errno. */
int reopen_file(struct device *device);
int finish_reopening(struct open_file *file);

#endif
