#include "layers/exposure/switches.h"

#include <string.h>

#include "os/clock.h"
#include "os/user.h"

#define CLASS_OF(id) ((id)&0x0fff0000U)
#define WHICH_DEFAULT 0x0f000000U /* V4L2_CTRL_WHICH_DEF_VAL */
#define CLASS_FLAGS (V4L2_CTRL_FLAG_READ_ONLY | V4L2_CTRL_FLAG_WRITE_ONLY)

/* In order of id, and with the kernel's names. A class is there if one of its switches is. */
static const struct control {
	uint32_t id;
	uint32_t type;
	unsigned bits;
	char name[32];
} controls[] = {
	{ V4L2_CID_USER_CLASS, V4L2_CTRL_TYPE_CTRL_CLASS, AUTO_WHITE_BALANCE | AUTO_GAIN,
	  "User Controls" },
	{ V4L2_CID_AUTO_WHITE_BALANCE, V4L2_CTRL_TYPE_BOOLEAN, AUTO_WHITE_BALANCE,
	  "White Balance, Automatic" },
	{ V4L2_CID_AUTOGAIN, V4L2_CTRL_TYPE_BOOLEAN, AUTO_GAIN, "Gain, Automatic" },
	{ V4L2_CID_CAMERA_CLASS, V4L2_CTRL_TYPE_CTRL_CLASS, AUTO_EXPOSURE, "Camera Controls" },
	{ V4L2_CID_EXPOSURE_AUTO, V4L2_CTRL_TYPE_MENU, AUTO_EXPOSURE, "Auto Exposure" },
};

static bool is_class(const struct control *control)
{
	return control->type == V4L2_CTRL_TYPE_CTRL_CLASS;
}

unsigned switches_on(const struct switches *switches)
{
	return (switches->on_at_first ^ atomic_load(switches->flipped)) & switches->present;
}

void switches_turn(struct switches *switches, unsigned which, bool on)
{
	const unsigned flipped = which & (on ? ~switches->on_at_first : switches->on_at_first);

	atomic_fetch_and(switches->flipped, ~which | flipped);
	atomic_fetch_or(switches->flipped, flipped);
}

/* The menu has "automatic" first. */
static int32_t value_of(const struct control *control, unsigned on)
{
	return !is_class(control) &&
	       !!(on & control->bits) != (control->type == V4L2_CTRL_TYPE_MENU);
}

static const struct control *find(const struct switches *switches, uint32_t id)
{
	const uint32_t plain = id & V4L2_CTRL_ID_MASK;

	for (size_t i = 0; i < COUNT_OF(controls); i++)
		if ((switches->present & controls[i].bits) &&
		    (id & V4L2_CTRL_FLAG_NEXT_CTRL ? controls[i].id > plain : controls[i].id == id))
			return &controls[i];
	return NULL;
}

/* For both structures, whose members have the same names. */
#define DESCRIPTION(switches, control)                                                             \
	.id = (control)->id, .type = (control)->type, .maximum = !is_class(control),               \
	.step = !is_class(control), .default_value = value_of(control, (switches)->on_at_first),   \
	.flags = is_class(control) ? CLASS_FLAGS : 0

static int query(const struct switches *switches, uint32_t request, void *arg)
{
	const struct control *control = find(switches, *(const uint32_t *)arg);
	struct v4l2_query_ext_ctrl *extended = arg;
	struct v4l2_queryctrl *plain = arg;

	if (!control)
		return -EINVAL;
	if (request == VIDIOC_QUERYCTRL)
		*plain = (struct v4l2_queryctrl){ DESCRIPTION(switches, control) };
	else
		*extended =
			(struct v4l2_query_ext_ctrl){ DESCRIPTION(switches, control),
						      .elem_size = sizeof(int32_t), .elems = 1 };
	memcpy(plain->name, control->name, sizeof(plain->name));
	return 0;
}

static int query_menu(const struct switches *switches, struct v4l2_querymenu *item)
{
	static const char names[][32] = { "Auto Mode", "Manual Mode" };
	const struct control *control = find(switches, item->id & V4L2_CTRL_ID_MASK);

	if (!control || control->type != V4L2_CTRL_TYPE_MENU || item->index >= COUNT_OF(names))
		return -EINVAL;
	memcpy(item->name, names[item->index], sizeof(item->name));
	item->reserved = 0;
	return 0;
}

/* Who asks for manual exposure wants a steady picture, and the gain would make up for it. */
static void set(struct switches *switches, const struct control *control, int32_t value)
{
	const unsigned quiet = control->bits & ~switches->feedback;

	switches_turn(switches,
		      control->bits == AUTO_EXPOSURE ? AUTO_EXPOSURE | AUTO_GAIN : control->bits,
		      value == value_of(control, control->bits));
	switches->reported = (switches->reported & ~quiet) | (switches_on(switches) & quiet);
}

static int access_one(struct switches *switches, uint32_t request, uint32_t which,
		      struct v4l2_ext_control *entry)
{
	const struct control *control = find(switches, entry->id & V4L2_CTRL_ID_MASK);

	if (!control || (which && which != WHICH_DEFAULT && which != CLASS_OF(entry->id)))
		return -EINVAL;
	if (is_class(control))
		return -EACCES;
	if (request == VIDIOC_G_EXT_CTRLS)
		entry->value = value_of(control, which == WHICH_DEFAULT ? switches->on_at_first
									: switches_on(switches));
	else if (control->type == V4L2_CTRL_TYPE_BOOLEAN)
		entry->value = !!entry->value;
	else if (entry->value < 0 || entry->value > 1)
		return -ERANGE;
	if (request == VIDIOC_S_EXT_CTRLS)
		set(switches, control, entry->value);
	return 0;
}

static int access_list(struct switches *switches, uint32_t request, struct v4l2_ext_controls *list)
{
	const uint32_t which = CLASS_OF(list->ctrl_class);
	const uint32_t trial = request == VIDIOC_S_EXT_CTRLS ? VIDIOC_TRY_EXT_CTRLS : request;

	list->error_idx = list->count;
	if (which == WHICH_DEFAULT ? request != VIDIOC_G_EXT_CTRLS
				   : !list->count && which && !find(switches, which | 1))
		return -EINVAL;
	for (uint32_t i = 0; i < list->count; i++) {
		const int result = access_one(switches, trial, which, &list->controls[i]);

		if (result && request == VIDIOC_TRY_EXT_CTRLS)
			list->error_idx = i;
		if (result)
			return result;
	}
	for (uint32_t i = 0; i < list->count && trial != request; i++)
		access_one(switches, request, which, &list->controls[i]);
	return 0;
}

static int access_plain(struct switches *switches, uint32_t request, struct v4l2_control *plain)
{
	struct v4l2_ext_control entry = { .id = plain->id, .value = plain->value };
	const int result = access_one(
		switches, request == VIDIOC_G_CTRL ? VIDIOC_G_EXT_CTRLS : VIDIOC_S_EXT_CTRLS, 0,
		&entry);

	plain->value = entry.value;
	return result;
}

int switches_ioctl(struct switches *switches, uint32_t request, void *arg)
{
	if (request == VIDIOC_QUERYCTRL || request == VIDIOC_QUERY_EXT_CTRL)
		return query(switches, request, arg);
	if (request == VIDIOC_QUERYMENU)
		return query_menu(switches, arg);
	if (request == VIDIOC_G_CTRL || request == VIDIOC_S_CTRL)
		return access_plain(switches, request, arg);
	return access_list(switches, request, arg);
}

/* Events */

bool switches_subscribe(struct switches *switches, uint32_t request,
			const struct v4l2_event_subscription *wish)
{
	const struct control *control = find(switches, wish->id & V4L2_CTRL_ID_MASK);

	if (request == VIDIOC_UNSUBSCRIBE_EVENT && wish->type == V4L2_EVENT_ALL)
		switches->subscribed = 0;
	if (wish->type != V4L2_EVENT_CTRL || !control)
		return false;

	const unsigned bit = is_class(control) ? 0 : control->bits;

	if (request == VIDIOC_UNSUBSCRIBE_EVENT) {
		switches->subscribed &= ~bit;
	} else if (!(switches->subscribed & bit)) {
		switches->subscribed |= bit;
		switches->reported = (switches->reported & ~bit) | (switches_on(switches) & bit);
		switches->initial &= ~bit;
		switches->initial |= wish->flags & V4L2_EVENT_SUB_FL_SEND_INITIAL ? bit : 0;
		switches->feedback &= ~bit;
		switches->feedback |= wish->flags & V4L2_EVENT_SUB_FL_ALLOW_FEEDBACK ? bit : 0;
	}
	return true;
}

static unsigned pending(const struct switches *switches)
{
	return switches->subscribed &
	       (switches->initial | (switches->reported ^ switches_on(switches)));
}

bool switches_have_event(const struct switches *switches)
{
	return pending(switches);
}

/* What follows `sequence` in struct v4l2_event. A 32-bit program may have either width of time. */
static int deliver_tail(uint32_t request, uint8_t *user, uint32_t id)
{
	const int64_t now = monotonic_now();
	const struct {
		int32_t time[2];
		uint32_t id, reserved[8];
	} narrow = { { (int32_t)(now / SECOND), (int32_t)(now % SECOND) }, id, { 0 } };
	const struct {
		int64_t time[2];
		uint32_t id, reserved[8];
	} wide = { { now / SECOND, now % SECOND }, id, { 0 } };
	const size_t start = offsetof(struct v4l2_event, timestamp);

	if (_IOC_SIZE(request) >= start + sizeof(wide))
		return user_write(user + start, &wide, sizeof(wide));
	return user_write(user + start, &narrow, sizeof(narrow));
}

int switches_take_event(struct switches *switches, uint32_t request, void *user)
{
	const unsigned on = switches_on(switches);
	const struct control *control = controls;

	while (control < controls + COUNT_OF(controls) &&
	       (is_class(control) || !(pending(switches) & control->bits)))
		control++;
	if (control == controls + COUNT_OF(controls))
		return -ENOENT;

	const bool is_first = switches->initial & control->bits;

	switches->initial &= ~control->bits;
	switches->reported = (switches->reported & ~control->bits) | (on & control->bits);

	const struct v4l2_event event = {
		.type = V4L2_EVENT_CTRL,
		.u.ctrl = { .changes = V4L2_EVENT_CTRL_CH_VALUE |
				       (is_first ? V4L2_EVENT_CTRL_CH_FLAGS : 0),
			    .type = control->type,
			    .value = value_of(control, on),
			    .maximum = 1,
			    .step = 1,
			    .default_value = value_of(control, switches->on_at_first) },
		.pending = (uint32_t)__builtin_popcount(pending(switches)),
		.sequence = switches->sequence++,
	};

	return user_write(user, &event, offsetof(struct v4l2_event, timestamp))
		       ? -EFAULT
		       : deliver_tail(request, user, control->id);
}
