#include "trace/argument.h"

#include <string.h>

#include "os/user.h"

#define EVENT_HEAD_SIZE offsetof(struct v4l2_event, timestamp)

struct event_tail32 {
	int32_t seconds, nanoseconds;
	uint32_t id, reserved[8];
};

struct event_tail64 {
	int64_t seconds, nanoseconds;
	uint32_t id, reserved[8];
};

/* The size of the whole structure, which is padded to the alignment of its 64-bit members. */
#define EVENT_ALIGNMENT _Alignof(struct v4l2_event)
#define EVENT_SIZE(tail)                                                                           \
	((EVENT_HEAD_SIZE + sizeof(tail) + EVENT_ALIGNMENT - 1) / EVENT_ALIGNMENT * EVENT_ALIGNMENT)
#define DQEVENT(tail) ((uint32_t)_IOC(_IOC_READ, 'V', _IOC_NR(VIDIOC_DQEVENT), EVENT_SIZE(tail)))

uint32_t argument_request(uint32_t request)
{
	if (buffer_request(request))
		return buffer_request(request);
	if (request == DQEVENT(struct event_tail64) ||
	    (sizeof(long) == 4 && request == DQEVENT(struct event_tail32)))
		return VIDIOC_DQEVENT;
	return request;
}

/* In unsigned arithmetic, since the numbers may be anything. */
static int64_t microseconds(int64_t seconds, int64_t fraction)
{
	return (int64_t)((uint64_t)seconds * 1000000 + (uint64_t)fraction);
}

static bool copy_event(struct seen_event *event, uint32_t request, const char *user)
{
	union {
		struct event_tail32 narrow;
		struct event_tail64 wide;
	} tail;
	const bool wide = request == DQEVENT(struct event_tail64);

	if (user_read(&event->head, user, EVENT_HEAD_SIZE) < 0 ||
	    user_read(&tail, user + EVENT_HEAD_SIZE, wide ? sizeof tail.wide : sizeof tail.narrow) <
		    0)
		return false;
	event->id = wide ? tail.wide.id : tail.narrow.id;
	event->timestamp_us =
		wide ? microseconds(tail.wide.seconds, tail.wide.nanoseconds / 1000)
		     : microseconds(tail.narrow.seconds, tail.narrow.nanoseconds / 1000);
	return true;
}

/* A bad array of planes is a common mistake, so the rest of the structure is still shown. */
static bool copy_buffer(struct seen_buffer *seen, uint32_t request, const void *user)
{
	const struct v4l2_buffer *head = &seen->buffer.head;

	if (buffer_fetch(&seen->buffer, request, user) < 0) {
		seen->buffer.plane_count = 0;
		if (!V4L2_TYPE_IS_MULTIPLANAR(head->type))
			return false;
	}
	seen->timestamp_us = microseconds(head->timestamp.tv_sec, head->timestamp.tv_usec);
	return true;
}

static bool copy_controls(struct seen_controls *seen, const void *user)
{
	if (user_read(&seen->head, user, sizeof seen->head) < 0)
		return false;
	seen->shown = LESSER(seen->head.count, CONTROLS_SHOWN);
	if (seen->shown && user_read(seen->controls, seen->head.controls,
				     seen->shown * sizeof *seen->controls) < 0)
		seen->shown = 0;
	return true;
}

void argument_copy(struct argument *copy, uint32_t request, const void *user)
{
	const size_t size = _IOC_SIZE(request);

	memset(copy, 0, sizeof *copy);
	if (buffer_request(request))
		copy->valid = copy_buffer(&copy->seen, request, user);
	else if (argument_request(request) == VIDIOC_DQEVENT)
		copy->valid = copy_event(&copy->event, request, user);
	else if (request == VIDIOC_G_EXT_CTRLS || request == VIDIOC_S_EXT_CTRLS ||
		 request == VIDIOC_TRY_EXT_CTRLS)
		copy->valid = copy_controls(&copy->controls, user);
	else if (_IOC_TYPE(request) == 'V' && size > 0 && size <= offsetof(struct argument, valid))
		copy->valid = user_read(copy, user, size) == 0;
}
