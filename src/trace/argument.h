/* A copy of an ioctl's argument, with what it points to, in one layout for every program. */
#ifndef SHIM_TRACE_ARGUMENT_H
#define SHIM_TRACE_ARGUMENT_H

#include "v4l2/buffer.h"

#define CONTROLS_SHOWN 16

struct seen_buffer {
	struct buffer buffer;
	int64_t timestamp_us;
};

struct seen_controls {
	struct v4l2_ext_controls head;
	uint32_t shown;
	struct v4l2_ext_control controls[CONTROLS_SHOWN];
};

struct seen_event {
	struct v4l2_event head; /* up to the time stamp, where the two layouts part */
	uint32_t id;
	int64_t timestamp_us;
};

struct argument {
	union {
		struct seen_buffer seen;
		struct seen_controls controls;
		struct seen_event event;
		struct v4l2_format format;
		struct v4l2_requestbuffers request;
		struct v4l2_create_buffers create;
		struct remove_buffers remove;
		uint32_t type;
	};
	bool valid; /* false if it could not be read, or is too large to keep */
};

/* This build's number for a request from either width of time_t. */
uint32_t argument_request(uint32_t request);

/* `user` may be any pointer at all. */
void argument_copy(struct argument *copy, uint32_t request, const void *user);

#endif
