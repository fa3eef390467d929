/*
 * What lets the calls of a running stream go past the layers. Such a call takes no lock, so it need
 * not block signals either, and costs no system call but its own. The layers say beforehand what
 * may pass. files/bypassing.c makes the calls.
 */
#ifndef SHIM_STACK_BYPASS_H
#define SHIM_STACK_BYPASS_H

#include <stdatomic.h>

#include "stack/layer.h"

enum bypass_way {
	BYPASS_WAITS = 1 << 0,	     /* poll() and select() need no answer but the driver's */
	BYPASS_EVENT_WAITS = 1 << 1, /* nor do those for POLLPRI */
	BYPASS_BUFFERS = 1 << 2,     /* QBUF and DQBUF need nothing, or what the other terms say */
};

/* With types, only DQBUF passes, for buffers of one plane, and is rewritten on the way. */
struct bypass_terms {
	uint8_t ways;
	uint8_t program_type;
	uint8_t driver_type;
	uint8_t driver_memory; /* unless 0, a buffer passes only if it has a label */
};

/* What the program is told of a buffer, in place of the driver's own words. */
struct label {
	uint32_t memory;
	uint32_t flags;	     /* of BUFFER_OWN_FLAGS */
	unsigned long place; /* the union `m` */
	uint32_t length;
	uint32_t most_used;	   /* a larger bytesused is cut down to this, */
	uint32_t driver_length;	   /* unless it exceeds even this, and is a fault */
	uint32_t mappings_version; /* from before MAPPED was worked out */
};

struct shared_label {
	atomic_uint state;
	atomic_ulong words[sizeof(struct label) / sizeof(long)];
};

/* Never freed, since a call holds no reference to it. A closed file's serves the next one. */
struct bypass {
	const struct device *_Atomic owner;
	struct bypass *next;
	_Atomic struct bypass_terms terms;
	atomic_uint device_id;
	atomic_int fd;
	atomic_int failure;
	atomic_bool dequeued;
	struct shared_label labels[VIDEO_MAX_FRAME];
};

/* NULL if out of memory. */
struct bypass *bypass_claim(const struct device *device);
void bypass_release(struct device *device);

/* These need the device locked, and its queue. Opening asks the layers for their terms. */
void bypass_open(struct device *device);
void bypass_close(struct device *device);

/* For a layer that stops the stream: what a call that has passed gives for EINVAL, or 0. */
void bypass_fail_with(struct device *device, int failure);

/* Whether a buffer has been dequeued past the layers since this was last asked. */
bool bypass_has_dequeued(struct device *device);

/* For a layer's `bypass`: nothing may pass; it has events; it shows `upper` for `lower`. */
void bypass_never(struct layer *layer, struct bypass_terms *terms);
void bypass_not_events(struct layer *layer, struct bypass_terms *terms);
void bypass_retype(struct bypass_terms *terms, uint32_t upper, uint32_t lower);

/* For a buffer that has just been queued. Removing says whether it has been dequeued past. */
void label_attach(struct device *device, uint32_t index, const struct label *label);
bool label_remove(struct device *device, uint32_t index);

/* The rest need no lock. `device` may have been freed, and then the answer is NULL or outdated. */
struct bypass *bypass_find(const struct device *device);

/* False if the buffer has no label that is up to date, or if more is needed than a label. */
bool label_take(struct bypass *bypass, uint32_t index, const struct v4l2_plane *filled,
		struct label *label);

#endif
