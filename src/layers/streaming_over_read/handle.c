#include "layers/streaming_over_read/handle.h"

#include "os/heap.h"

struct subscription {
	struct v4l2_event_subscription event;
	struct subscription *next;
};

static void forget(struct handle *handle, const struct v4l2_event_subscription *event)
{
	for (struct subscription **link = &handle->subscriptions; *link;) {
		struct subscription *known = *link;

		if (event->type == V4L2_EVENT_ALL ||
		    (event->type == known->event.type && event->id == known->event.id)) {
			*link = known->next;
			heap_free(known);
		} else {
			link = &known->next;
		}
	}
}

void handle_note(struct handle *handle, uint32_t request, const void *arg)
{
	if (request == VIDIOC_S_PRIORITY) {
		handle->priority = *(const uint32_t *)arg;
		return;
	}
	forget(handle, arg);

	struct subscription *added =
		request == VIDIOC_SUBSCRIBE_EVENT ? heap_alloc(sizeof(*added)) : NULL;

	if (!added)
		return;
	*added = (struct subscription){ *(const struct v4l2_event_subscription *)arg,
					handle->subscriptions };
	added->event.flags &= ~(uint32_t)V4L2_EVENT_SUB_FL_SEND_INITIAL;
	handle->subscriptions = added;
}

void handle_restore(const struct handle *handle, struct layer *driver)
{
	uint32_t priority = handle->priority;

	if (priority != V4L2_PRIORITY_UNSET)
		layer_ioctl(driver, VIDIOC_S_PRIORITY, &priority);
	for (struct subscription *known = handle->subscriptions; known; known = known->next)
		layer_ioctl(driver, VIDIOC_SUBSCRIBE_EVENT, &known->event);
}

void handle_clear(struct handle *handle)
{
	forget(handle, &(struct v4l2_event_subscription){ .type = V4L2_EVENT_ALL });
}
