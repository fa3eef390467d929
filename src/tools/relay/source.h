/* The camera. To the relay it is single-planar and takes USERPTR buffers; the shim sees to that. */
#ifndef SHIM_TOOLS_RELAY_SOURCE_H
#define SHIM_TOOLS_RELAY_SOURCE_H

#include "tools/relay/identity.h"
#include "tools/relay/loopback.h"

/* When a buffer is filled, which V4L2 leaves open. */
enum filling {
	FILLING_UNKNOWN,
	FILLED_WHILE_QUEUED, /* by the driver, bit by bit */
	FILLED_IN_DQBUF,     /* by the shim's conversion, at once */
};

enum capture {
	CAPTURED_NOTHING,
	CAPTURED_FRAME,
	CAPTURED_DAMAGE,
	CAPTURE_FAILED,
};

struct source {
	struct identity identity;
	char path[PATH_MAX];
	char card[32];
	struct published_mode mode;
	struct permissions permissions;

	int fd; /* -1 while it is closed */
	size_t stride;
	uint8_t *memory; /* `count` buffers of `length` bytes */
	size_t length;
	uint32_t count;
	uint32_t taken;
	enum filling filling;
};

/* Learns which camera this is and what to publish. It is left closed. */
bool source_init(struct source *source, const char *path);

/* Finds the camera, and then starts it in that mode. Close it if either fails. */
bool source_open(struct source *source);
bool source_start(struct source *source);
void source_close(struct source *source);

/* Reads the permissions anew. False if the stream must be started again, as in a new HDMI mode. */
bool source_check(struct source *source);
bool source_has_signal(const struct source *source);

/* True if the driver has announced a change of signal. */
bool source_take_event(const struct source *source);

/* A frame, even a damaged one, must be given back before the next is taken. */
enum capture source_take(struct source *source, struct frame *frame);

/* A later frame is written straight into `node`, where that is safe and saves a copy. */
bool source_give_back(struct source *source, struct loopback *node);

#endif
