/*
 * The simulator is built with the platform's first time_t. Where that has 32 bits, a program may
 * use one of 64, which widens the time in the middle of v4l2_buffer and of v4l2_event.
 */
#include <string.h>

#include "camera.h"

#define BUFFER_TIME offsetof(struct v4l2_buffer, timestamp)
#define EVENT_TIME offsetof(struct v4l2_event, timestamp)

struct wide_buffer {
	uint8_t head[BUFFER_TIME];
	int64_t time[2];
	uint8_t tail[sizeof(struct v4l2_buffer) - BUFFER_TIME - 2 * sizeof(long)];
};

struct wide_event {
	uint8_t head[EVENT_TIME];
	int64_t time[2];
	uint8_t tail[sizeof(struct v4l2_event) - EVENT_TIME - 2 * sizeof(long)];
};

struct shape {
	uint32_t request;
	size_t wide_size;
	size_t time;
	size_t wide_time;
};

#define BUFFER_SHAPE sizeof(struct wide_buffer), BUFFER_TIME, offsetof(struct wide_buffer, time)

static const struct shape shapes[] = {
	{ VIDIOC_QUERYBUF, BUFFER_SHAPE },
	{ VIDIOC_QBUF, BUFFER_SHAPE },
	{ VIDIOC_DQBUF, BUFFER_SHAPE },
	{ VIDIOC_PREPARE_BUF, BUFFER_SHAPE },
	{ VIDIOC_DQEVENT, sizeof(struct wide_event), EVENT_TIME,
	  offsetof(struct wide_event, time) },
};

static const struct shape *wide_shape(uint32_t request)
{
	for (const struct shape *shape = shapes; shape < shapes + COUNT_OF(shapes); shape++)
		if (request != shape->request &&
		    request == (uint32_t)_IOC(_IOC_DIR(shape->request), 'V',
					      _IOC_NR(shape->request), shape->wide_size))
			return shape;
	return NULL;
}

static size_t tail_size(const struct shape *shape)
{
	return _IOC_SIZE(shape->request) - shape->time - 2 * sizeof(long);
}

uint32_t time64_native_request(uint32_t request)
{
	return wide_shape(request) ? wide_shape(request)->request : request;
}

void time64_to_native(uint32_t request, void *arg)
{
	const struct shape *shape = wide_shape(request);
	uint8_t *bytes = arg;
	int64_t wide[2];

	if (!shape)
		return;
	memcpy(wide, bytes + shape->wide_time, sizeof(wide));
	const long narrow[2] = { (long)wide[0], (long)wide[1] };

	memcpy(bytes + shape->time, narrow, sizeof(narrow));
	memmove(bytes + shape->time + sizeof(narrow), bytes + shape->wide_time + sizeof(wide),
		tail_size(shape));
}

void time64_from_native(uint32_t request, void *arg)
{
	const struct shape *shape = wide_shape(request);
	uint8_t *bytes = arg;
	long narrow[2];

	if (!shape)
		return;
	memcpy(narrow, bytes + shape->time, sizeof(narrow));
	const int64_t wide[2] = { narrow[0], narrow[1] };

	memmove(bytes + shape->wide_time + sizeof(wide), bytes + shape->time + sizeof(narrow),
		tail_size(shape));
	memcpy(bytes + shape->wide_time, wide, sizeof(wide));
}
