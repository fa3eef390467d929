/* The simulated devices of this process, their open files, and the one lock around them. */
#ifndef SIM_FILES_H
#define SIM_FILES_H

#include <sys/epoll.h>

#include "../driver/driver.h"

struct file;

/* A timer that is readable when the file has one of the events. Every wait is made of these. */
struct watch {
	struct watch *next;
	struct file *file;
	int timer;
	int64_t due;
	struct epoll_event wanted;
	int fd;		   /* as given to epoll_ctl, or -1 for a thread's wait */
	bool wants_buffer; /* for a thread in DQBUF, read() or write() */
	uint32_t id;	   /* by which epoll_wait finds it */
	unsigned reported; /* the wakeups that an edge-triggered watch has told of */
};

struct file {
	struct file *next;
	struct handle *handle;
	uint64_t inode;
	int witness; /* another open file of the memfd, which sees the program's claim end */
	unsigned calls;
	struct watch *watches;
};

/* Signals and cancellation wait while the lock is held, as they do for a system call. */
void files_lock(void);
void files_unlock(void);

/* Says whether it locked. munmap() does, since a copy that it cut short would be a crash here. */
bool files_lock_if_open(void);

bool device_exists(unsigned number);
const char *device_kind(unsigned number); /* such as "video", as in its name */
int media_device(void);			  /* the number of a board's, or -1 */
bool is_device(struct identity identity);
bool heap_exists(void);

/* Returns the descriptor or a negative errno. Takes the lock itself. */
int files_open(unsigned number, int flags);

/* Ends the files that nothing holds any more. Takes the lock itself. */
void files_sweep(void);
bool files_held_by_mappings(void);

/* The rest need the lock. A device that came through exec or a socket gets a new open file. */
struct file *file_find(struct identity identity, int fd);
struct watch *file_find_watch(uint32_t id);

/* NULL if out of memory or descriptors. A thread's watch keeps the file open. */
struct watch *watch_add(struct file *file, int fd, struct epoll_event wanted);
void watch_remove(struct watch *watch);
void watch_arm(struct watch *watch);

#endif
