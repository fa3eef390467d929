/*
 * The simulator's own way to the kernel. It never calls an interposable function by name, since
 * that would lead back up into the library under test.
 */
#ifndef SIM_SYS_H
#define SIM_SYS_H

#include <errno.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define LESSER(a, b) ((a) < (b) ? (a) : (b))
#define GREATER(a, b) ((a) > (b) ? (a) : (b))
#define SECOND INT64_C(1000000000)
#define NEVER INT64_MAX

void *sys_next(void *_Atomic *cache, const char *name);

/* The next library's function of this name. */
#define SYS_NEXT(type, name)                                                                       \
	__extension__({                                                                            \
		static void *_Atomic cache;                                                        \
		(type) sys_next(&cache, name);                                                     \
	})

/* These return a negative errno on failure. */
long sys_call(long number, long a, long b, long c, long d, long e, long f);
int sys_open(const char *path, int flags);
int sys_reopen(int fd, int flags);
int sys_fcntl(int fd, int command, intptr_t arg);
int sys_write(int fd, const void *data, size_t size);
int sys_append(const char *path, const void *data, size_t size);
int sys_map(void **address, size_t length, int protection, int flags, int fd);
void sys_unmap(void *address, size_t length);
void sys_close(int fd);

int64_t sys_now(void);
void sys_sleep_until(int64_t time); /* as a driver does: signals wait until it is over */
size_t sys_whole_pages(size_t size);

/* Whether the kernel could reach this memory of the program's. */
bool sys_readable(const void *address, size_t size);
bool sys_writable(void *address, size_t size);

/*
 * Everything that the simulator hands out is a memfd, marked by its mode. The mark travels with the
 * descriptor through dup, exec and sockets, so no table of numbers can go stale.
 */
enum mark {
	MARK_NONE = 0,
	MARK_DEVICE = 01660,
	MARK_DMABUF = 01600,
	MARK_HEAP = 01640,
};

struct identity {
	enum mark mark;
	unsigned number; /* of a device */
	uint64_t inode;
	uint64_t size;
};

#define DEVICE_FILE_NAME "v4l2-sim-video"

int sys_create(enum mark mark, unsigned number, size_t size);
struct identity sys_identify(int fd);

/*
 * A claim lasts as long as the open file that made it, so until its last descriptor and its last
 * mapping are gone. Only another open file of the same memfd can see it.
 */
enum claim {
	CLAIM_DESCRIPTOR = 0x51510, /* the byte that is locked, far from any that a program picks */
	CLAIM_MAPPING,
};

int sys_open_claimed(int fd, int flags, enum claim claim);
bool sys_is_claimed(int fd, enum claim claim);

/* Moves `fd` out of the program's way into `*slot`, which must keep its address. */
int sys_keep(int *slot, int fd);
void sys_drop(int *slot);
bool sys_is_kept(int fd);
int sys_next_kept(unsigned first);
void sys_vacate(int fd);

#endif
