/* Controls and their events. Faults are injected under the ids and names that vivid uses. */
#include <stdio.h>
#include <string.h>

#include "camera.h"

#define VIVID(offset) (0x00f0f000 + (offset))
#define NEXT_FLAGS (V4L2_CTRL_FLAG_NEXT_CTRL | V4L2_CTRL_FLAG_NEXT_COMPOUND)
#define BUTTON(offset, name)                                                                       \
	{                                                                                          \
		VIVID(offset), V4L2_CTRL_TYPE_BUTTON, name, 0, 0                                   \
	}

static const struct {
	uint32_t id;
	uint32_t type;
	const char *name;
	int32_t most;
	int32_t initial;
} controls[CONTROLS] = {
	{ V4L2_CID_BRIGHTNESS, V4L2_CTRL_TYPE_INTEGER, "Brightness", 255, 128 },
	{ V4L2_CID_CONTRAST, V4L2_CTRL_TYPE_INTEGER, "Contrast", 255, 128 },
	{ VIVID(38), V4L2_CTRL_TYPE_BOOLEAN, "Wrap Sequence Number", 1, 0 },
	{ VIVID(64), V4L2_CTRL_TYPE_INTEGER, "Percentage of Dropped Buffers", 100, 0 },
	BUTTON(65, "Disconnect"),
	BUTTON(66, "Inject V4L2_BUF_FLAG_ERROR"),
	BUTTON(67, "Inject VIDIOC_REQBUFS Error"),
	BUTTON(68, "Inject VIDIOC_QBUF Error"),
	BUTTON(69, "Inject VIDIOC_STREAMON Error"),
	BUTTON(70, "Inject Fatal Streaming Error"),
};

void controls_reset(struct camera *camera)
{
	for (int i = 0; i < CONTROLS; i++)
		camera->controls[i] = controls[i].initial;
}

static int find(const struct handle *handle, uint32_t id)
{
	const int count = handle->camera->spec.faults ? CONTROLS : CONTROL_WRAP_SEQUENCE;

	for (int i = 0; i < count; i++)
		if (id & V4L2_CTRL_FLAG_NEXT_CTRL ? controls[i].id > (id & ~NEXT_FLAGS)
						  : controls[i].id == id)
			return i;
	return -EINVAL;
}

static bool is_button(int control)
{
	return controls[control].type == V4L2_CTRL_TYPE_BUTTON;
}

static uint32_t flags_of(int control)
{
	return is_button(control) ? V4L2_CTRL_FLAG_WRITE_ONLY | V4L2_CTRL_FLAG_EXECUTE_ON_WRITE : 0;
}

static void send_event(struct handle *handle, int control, uint32_t changes)
{
	struct subscription *subscription = &handle->subscriptions[control];
	const int64_t now = sys_now();

	if (subscription->pending)
		changes |= subscription->event.u.ctrl.changes;
	subscription->pending = true;
	subscription->event = (struct v4l2_event){
		.type = V4L2_EVENT_CTRL,
		.id = controls[control].id,
		.sequence = handle->event_sequence++,
		.timestamp = { .tv_sec = (time_t)(now / SECOND), .tv_nsec = (long)(now % SECOND) },
		.u.ctrl = { .changes = changes,
			    .type = controls[control].type,
			    .value = is_button(control) ? 0 : handle->camera->controls[control],
			    .flags = flags_of(control),
			    .maximum = controls[control].most,
			    .step = !is_button(control),
			    .default_value = controls[control].initial },
	};
	handle->camera->wakeups++;
}

static int32_t clamped(int control, int32_t value)
{
	return GREATER(LESSER(value, controls[control].most), 0);
}

static void change(struct handle *handle, int control, int32_t value)
{
	struct camera *camera = handle->camera;

	if (!is_button(control) && camera->controls[control] == value)
		return;
	camera->controls[control] = is_button(control) ? 1 : value;
	if (take_fault(camera, CONTROL_FATAL_ERROR) && camera->queue.started)
		camera->queue.broken = true;
	if (control == CONTROL_FATAL_ERROR || control == CONTROL_DISCONNECT)
		camera->wakeups++;
	for (struct handle *other = camera->handles; other; other = other->next) {
		const struct subscription *subscription = &other->subscriptions[control];

		if (subscription->active && (other != handle || subscription->feedback))
			send_event(other, control, V4L2_EVENT_CTRL_CH_VALUE);
	}
}

static int query_control(struct handle *handle, void *arg)
{
	struct v4l2_queryctrl *query = arg;
	const int control = find(handle, query->id);

	if (control < 0)
		return control;
	*query = (struct v4l2_queryctrl){
		.id = controls[control].id,
		.type = controls[control].type,
		.maximum = controls[control].most,
		.step = !is_button(control),
		.default_value = controls[control].initial,
		.flags = flags_of(control),
	};
	snprintf((char *)query->name, sizeof(query->name), "%s", controls[control].name);
	return 0;
}

static int query_extended(struct handle *handle, void *arg)
{
	struct v4l2_query_ext_ctrl *query = arg;
	struct v4l2_queryctrl plain = { .id = query->id };
	const int result = query_control(handle, &plain);

	*query = (struct v4l2_query_ext_ctrl){
		.id = plain.id,
		.type = plain.type,
		.maximum = plain.maximum,
		.step = (uint64_t)plain.step,
		.default_value = plain.default_value,
		.flags = plain.flags,
		.elem_size = sizeof(int32_t),
		.elems = 1,
	};
	memcpy(query->name, plain.name, sizeof(query->name));
	return result;
}

static int get_control(struct handle *handle, void *arg)
{
	struct v4l2_control *item = arg;
	const int control = find(handle, item->id & ~NEXT_FLAGS);

	if (control < 0)
		return control;
	item->value = handle->camera->controls[control];
	return is_button(control) ? -EACCES : 0;
}

static int try_control(struct handle *handle, void *arg)
{
	struct v4l2_control *item = arg;
	const int control = find(handle, item->id & ~NEXT_FLAGS);

	if (control < 0)
		return control;
	item->value = clamped(control, item->value);
	return 0;
}

static int set_control(struct handle *handle, void *arg)
{
	const struct v4l2_control *item = arg;
	const int result = try_control(handle, arg);

	if (result == 0)
		change(handle, find(handle, item->id & ~NEXT_FLAGS), item->value);
	return result;
}

static int for_each_control(struct handle *handle, struct v4l2_ext_controls *list,
			    int (*action)(struct handle *handle, void *arg))
{
	list->error_idx = list->count;
	if (list->count > V4L2_CID_MAX_CTRLS)
		return -EINVAL;
	if (!sys_writable(list->controls, list->count * sizeof(*list->controls)))
		return -EFAULT;
	for (uint32_t i = 0; i < list->count; i++)
		if (find(handle, list->controls[i].id & ~NEXT_FLAGS) < 0)
			return -EINVAL;
	for (uint32_t i = 0; i < list->count; i++) {
		struct v4l2_control item = { list->controls[i].id, list->controls[i].value };
		const int result = action(handle, &item);

		if (result)
			return result;
		list->controls[i].value = item.value;
	}
	return 0;
}

static int get_controls(struct handle *handle, void *arg)
{
	return for_each_control(handle, arg, get_control);
}

static int try_controls(struct handle *handle, void *arg)
{
	return for_each_control(handle, arg, try_control);
}

static int set_controls(struct handle *handle, void *arg)
{
	return for_each_control(handle, arg, set_control);
}

static int subscribe(struct handle *handle, void *arg)
{
	const struct v4l2_event_subscription *wish = arg;
	const int control = find(handle, wish->id & ~NEXT_FLAGS);

	if (wish->type != V4L2_EVENT_CTRL || control < 0)
		return -EINVAL;
	if (handle->subscriptions[control].active)
		return 0;
	handle->subscriptions[control] = (struct subscription){
		.active = true,
		.feedback = wish->flags & V4L2_EVENT_SUB_FL_ALLOW_FEEDBACK,
	};
	if (wish->flags & V4L2_EVENT_SUB_FL_SEND_INITIAL)
		send_event(handle, control,
			   V4L2_EVENT_CTRL_CH_FLAGS |
				   (is_button(control) ? 0 : V4L2_EVENT_CTRL_CH_VALUE));
	return 0;
}

static int unsubscribe(struct handle *handle, void *arg)
{
	const struct v4l2_event_subscription *wish = arg;

	for (int i = 0; i < CONTROLS; i++)
		if (wish->type == V4L2_EVENT_ALL ||
		    (wish->type == V4L2_EVENT_CTRL && wish->id == controls[i].id))
			handle->subscriptions[i] = (struct subscription){ 0 };
	return 0;
}

uint32_t events_pending(const struct handle *handle)
{
	uint32_t count = 0;

	for (int i = 0; i < CONTROLS; i++)
		count += handle->subscriptions[i].pending;
	return count;
}

static int dequeue_event(struct handle *handle, void *arg)
{
	struct subscription *oldest = NULL;

	for (int i = 0; i < CONTROLS; i++) {
		struct subscription *subscription = &handle->subscriptions[i];

		if (subscription->pending &&
		    (!oldest || subscription->event.sequence < oldest->event.sequence))
			oldest = subscription;
	}
	if (!oldest)
		return -ENOENT;
	oldest->pending = false;
	oldest->event.pending = events_pending(handle);
	*(struct v4l2_event *)arg = oldest->event;
	return 0;
}

/* uvcvideo has one mutex for a camera's controls, and none of its other ioctls takes it. */
int64_t handle_ioctl_end(struct handle *handle, uint32_t request)
{
	struct camera *camera = handle->camera;
	const int64_t delay = camera->spec.control_delay * (SECOND / 1000);

	if (!delay || request == VIDIOC_DQEVENT)
		return 0;
	if (request == VIDIOC_S_CTRL || request == VIDIOC_S_EXT_CTRLS)
		camera->controls_free = GREATER(camera->controls_free, sys_now()) + delay;
	for (const struct operation *entry = control_operations; entry->run; entry++)
		if (entry->request == request)
			return camera->controls_free;
	return 0;
}

const struct operation control_operations[] = {
	{ VIDIOC_QUERYCTRL, query_control, 0, 0 },
	{ VIDIOC_QUERY_EXT_CTRL, query_extended, 0, 0 },
	{ VIDIOC_G_CTRL, get_control, 0, 0 },
	{ VIDIOC_S_CTRL, set_control, 0, 0 },
	{ VIDIOC_G_EXT_CTRLS, get_controls, 0, 0 },
	{ VIDIOC_TRY_EXT_CTRLS, try_controls, 0, 0 },
	{ VIDIOC_S_EXT_CTRLS, set_controls, 0, 0 },
	{ VIDIOC_SUBSCRIBE_EVENT, subscribe, 0, 0 },
	{ VIDIOC_UNSUBSCRIBE_EVENT, unsubscribe, 0, 0 },
	{ VIDIOC_DQEVENT, dequeue_event, 0, 0 },
	{ 0 },
};
