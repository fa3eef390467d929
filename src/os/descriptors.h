/*
 * What each descriptor number means to the library. A look-up takes no lock and makes no call, so
 * that the program's other descriptors pay next to nothing.
 */
#ifndef SHIM_OS_DESCRIPTORS_H
#define SHIM_OS_DESCRIPTORS_H

#include <stdatomic.h>

#include "os/util.h"

enum descriptor_kind {
	DESCRIPTOR_OTHER,
	DESCRIPTOR_OWN,	    /* the library's; the object is a struct own_fd */
	DESCRIPTOR_DEVICE,  /* the program's, on a video device */
	DESCRIPTOR_UNAIDED, /* the same, but the device needs no help and there is no object */
};

#define DESCRIPTOR_KIND_MASK ((uintptr_t)3)

struct descriptor_table {
	size_t size;
	struct descriptor_table *outgrown; /* kept, since a look-up may still be reading it */
	atomic_uintptr_t entries[];	   /* and one more, always 0, for every other number */
};

/* Never NULL. Its size is 0 until the first descriptor is tracked. */
extern struct descriptor_table *_Atomic descriptor_table __attribute__((visibility("hidden")));

static inline bool descriptors_in_use(void)
{
	return atomic_load(&descriptor_table)->size;
}

/* It has no branch, since those are slow just after a system call. */
static inline uintptr_t descriptor_entry(int fd)
{
	struct descriptor_table *table = atomic_load(&descriptor_table);

	return atomic_load(&table->entries[LESSER((size_t)fd, table->size)]);
}

static inline enum descriptor_kind descriptor_kind(int fd)
{
	return (enum descriptor_kind)(descriptor_entry(fd) & DESCRIPTOR_KIND_MASK);
}

static inline bool is_device(int fd)
{
	return descriptor_kind(fd) == DESCRIPTOR_DEVICE;
}

/* The object behind `fd` if it is of this kind, or else NULL. */
void *descriptor_object(int fd, enum descriptor_kind kind);

/* Returns 0 or -ENOMEM. */
int descriptor_set(int fd, enum descriptor_kind kind, void *object);

/* The lowest number in the range that is not DESCRIPTOR_OTHER, or -1. */
int descriptor_next(unsigned first, unsigned last);

#define FOR_EACH_TRACKED(fd, first, last)                                                          \
	for (int(fd) = descriptor_next(first, last); (fd) >= 0;                                    \
	     (fd) = descriptor_next((unsigned)(fd) + 1, last))

/* Whether both descriptors refer to one open file, as after dup(). */
bool same_open_file(int own, int other);

/* For fork, which must not catch the table half changed. */
void descriptors_lock(void);
void descriptors_unlock(void);

/*
 * A descriptor of the library's own. The program cannot close it, and it moves to another number
 * when the program wants its place, so read the number anew for each use. All zero means closed.
 * The structure must stay at one address while it is open.
 */
struct own_fd {
	atomic_int number_plus_one;
};

static inline int own_number(const struct own_fd *own)
{
	return atomic_load(&own->number_plus_one) - 1;
}

static inline bool own_is_open(const struct own_fd *own)
{
	return own_number(own) >= 0;
}

/* Each returns 0 or a negative errno. own_take() closes `fd`, or passes it on if negative. */
int own_duplicate(struct own_fd *own, int fd);
int own_take(struct own_fd *own, int fd);
void own_close(struct own_fd *own);

/* The structure has been copied to this address, and the old one is no longer used. */
void own_moved(struct own_fd *own);

/* Frees the number `fd` if the library holds it. */
int own_vacate(int fd);

/* The program has closed the library's descriptor unseen, and the number is now its own. */
void own_lost(int fd);

#endif
