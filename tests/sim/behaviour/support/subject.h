/* The device under test: what the command line says of it, and what it turned out to be. */
#ifndef BEHAVIOUR_SUBJECT_H
#define BEHAVIOUR_SUBJECT_H

#include <sys/time.h>

#include <linux/videodev2.h>

#include "test.h"

/* What the driver itself offers, asked from beneath the shim. Reasons to skip come from here. */
struct driver {
	uint32_t type;
	uint32_t capabilities;
	uint32_t buffer_capabilities;
	bool streams;
	bool exports;
};

struct subject {
	const char *path;
	const char *peer;    /* a second device, or NULL */
	const char *program; /* this one */
	uint32_t fourcc;     /* 0 for the first format that the suite can judge */
	bool sliced;
	bool fences;

	uint32_t memory; /* of the case that is running */

	uint32_t type;
	struct driver driver;
};

extern struct subject subject;

/* Fills in `type` and `driver`. */
void subject_examine(struct subject *into);

int subject_open(int flags);

/* The buffer type that the device shows to this program. */
uint32_t device_type(int fd);
bool type_is_video(uint32_t type);

/* Opens the device, makes one ioctl and closes it, all past the shim. Returns 0 or an errno. */
int ask_driver(unsigned long request, void *argument);

/* Whether the driver itself takes the memory type of the running case. */
bool driver_takes_memory(void);

/* Skips the case on a driver that has only read() or write(), which hide `what`. */
#define NEED_STREAMING_DRIVER(what)                                                                \
	(subject.driver.streams ? (void)0 : skip("a driver's read() and write() hide " what))

/* The function of that name that this program would call. Skips the case if there is none. */
void *need_symbol(const char *name);

#endif
