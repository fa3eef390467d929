/*
 * A layer speaks V4L2 upward and downward, does one job, and forwards the rest.
 * Every operation runs with the device locked, and returns a negative errno on failure.
 */
#ifndef SHIM_STACK_LAYER_H
#define SHIM_STACK_LAYER_H

#include <sys/types.h>

#include "os/refusal.h"
#include "v4l2/buffer.h"
#include "v4l2/layout.h"

struct bypass_terms;
struct device;
struct layer;

struct map_request {
	void *address; /* the hint going down, the mapping coming up */
	size_t length;
	int protection;
	int flags;
	int64_t offset;
	bool any_access; /* a layer wants it, however the program opened the device */
	uint64_t token;	 /* set by a layer that will ask the register of mappings about it */
};

/* mmap() on a descriptor. Returns 0 or a negative errno. */
int map_file(int fd, struct map_request *map);

/* What a wait on the device should report now, and what it should sleep on otherwise. */
struct readiness {
	short asked;   /* the events still open for the layers beneath, and in the end the driver */
	short ready;   /* the events that layers have found to hold */
	bool emulated; /* a layer has answered, so device_changed() must wake the waiter */
	bool spare_driver; /* polling the program's file would start a capture on it */
};

/* A queue's format as the program is shown it, and as the driver has it. */
struct format_pair {
	struct v4l2_format shown;
	struct v4l2_format real; /* its type names the queue */
	struct transform transform;
};

struct ioctl_handler {
	uint32_t request;
	int (*handle)(struct layer *layer, uint32_t request, void *arg);
};

/* An operation that is NULL is forwarded. */
struct layer_ops {
	const struct ioctl_handler *handlers; /* ends with an empty entry */
	int (*other_ioctl)(struct layer *layer, uint32_t request, void *arg);
	ssize_t (*read)(struct layer *layer, void *data, size_t size);
	ssize_t (*write)(struct layer *layer, const void *data, size_t size);
	int (*mmap)(struct layer *layer, struct map_request *map);
	void (*poll)(struct layer *layer, struct readiness *readiness);
	/*
	 * G_FMT on both sides of a layer that shows other formats. With `settle`, a driver whose
	 * format cannot be shown is switched to the one that G_FMT reports.
	 */
	int (*get_formats)(struct layer *layer, bool settle, struct format_pair *pair);

	/* The rest reach every layer in turn, and are never forwarded. */

	/* Narrows what may pass it unseen. Needed by any layer with a say in QBUF, DQBUF or poll.
	 */
	void (*bypass)(struct layer *layer, struct bypass_terms *terms);
	/* In a new child: drops what would disturb the parent. Other threads are gone. */
	void (*forked)(struct layer *layer);
	/* The open file has been closed and opened again. */
	void (*renewed)(struct layer *layer);
	/* The program has closed the file, but the driver can still be reached. */
	void (*closing)(struct layer *layer);
	/* The driver's file is closed. Frees what the layer holds, but not the layer itself. */
	void (*destroy)(struct layer *layer);
};

/* The first member of each layer's own structure. */
struct layer {
	const struct layer_ops *ops;
	struct layer *below;
	struct device *device;
};

/* Puts a zeroed layer of `size` bytes on top of the device's stack. NULL if out of memory. */
void *layer_push(struct device *device, const struct layer_ops *ops, size_t size);

/* Each of these calls the first layer from `layer` downward that has the operation. */
int layer_ioctl(struct layer *layer, uint32_t request, void *arg);
ssize_t layer_read(struct layer *layer, void *data, size_t size);
ssize_t layer_write(struct layer *layer, const void *data, size_t size);
int layer_mmap(struct layer *layer, struct map_request *map);
int layer_formats(struct layer *layer, bool settle, struct format_pair *pair);
void layer_poll(struct layer *layer, struct readiness *readiness);

static inline int forward(struct layer *layer, uint32_t request, void *arg)
{
	return layer_ioctl(layer->below, request, arg);
}

/* QUERYBUF, PREPARE_BUF, QBUF or DQBUF. The buffer changes only on success. */
int buffer_ioctl(struct layer *layer, uint32_t request, struct buffer *buffer);

/* The current format of a queue. Twice the same, unless a layer shows another than the real one. */
int layer_layouts(struct layer *layer, uint32_t type, bool settle, struct layouts *layouts);

/* The first layer from `layer` downward with these operations, or NULL. */
struct layer *layer_find(struct layer *layer, const struct layer_ops *ops);

/* Whether `layer` or one beneath it has a handler of its own for the request. */
bool layer_handles(const struct layer *layer, uint32_t request);

#endif
