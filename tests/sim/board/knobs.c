/* The controls of a sensor or a bridge. All are plain integers. */
#include <stdio.h>
#include <string.h>

#include "model.h"

#define NEXT_FLAGS (V4L2_CTRL_FLAG_NEXT_CTRL | V4L2_CTRL_FLAG_NEXT_COMPOUND)

/* In order of id. One with a single value is read-only. */
void knob_add(uint32_t id, const char *name, int64_t least, int64_t most, int64_t value)
{
	struct knob *knob = &board.knobs[board.knob_count++];

	knob->value = value;
	knob->range = (struct v4l2_query_ext_ctrl){
		.id = id,
		.type = id == V4L2_CID_PIXEL_RATE ? V4L2_CTRL_TYPE_INTEGER64
						  : V4L2_CTRL_TYPE_INTEGER,
		.minimum = least,
		.maximum = most,
		.step = 1,
		.default_value = value,
		.flags = least == most ? V4L2_CTRL_FLAG_READ_ONLY : 0,
		.elem_size = id == V4L2_CID_PIXEL_RATE ? sizeof(int64_t) : sizeof(int32_t),
		.elems = 1,
	};
	snprintf(knob->range.name, sizeof(knob->range.name), "%s", name);
}

struct knob *knob_find(uint32_t id)
{
	for (struct knob *knob = board.knobs; knob < board.knobs + board.knob_count; knob++)
		if (id & V4L2_CTRL_FLAG_NEXT_CTRL ? knob->range.id > (id & ~NEXT_FLAGS)
						  : knob->range.id == id)
			return knob;
	return NULL;
}

int64_t knob_value(uint32_t id)
{
	return knob_find(id) ? knob_find(id)->value : 0;
}

void count_change(void)
{
	if (knob_find(CID_CHANGES))
		knob_find(CID_CHANGES)->value++;
}

static int query_extended(struct handle *handle, void *arg)
{
	struct v4l2_query_ext_ctrl *query = arg;
	const struct knob *knob = knob_find(query->id);

	(void)handle;
	if (knob)
		*query = knob->range;
	return knob ? 0 : -EINVAL;
}

static int query_plain(struct handle *handle, void *arg)
{
	struct v4l2_queryctrl *query = arg;
	const struct knob *knob = knob_find(query->id);

	(void)handle;
	if (!knob)
		return -EINVAL;
	*query = (struct v4l2_queryctrl){ .id = knob->range.id,
					  .type = knob->range.type,
					  .minimum = (int32_t)knob->range.minimum,
					  .maximum = (int32_t)knob->range.maximum,
					  .step = 1,
					  .default_value = (int32_t)knob->range.default_value,
					  .flags = knob->range.flags };
	memcpy(query->name, knob->range.name, sizeof(query->name));
	return 0;
}

static int access_knob(uint32_t request, struct v4l2_ext_control *item)
{
	struct knob *knob = knob_find(item->id & ~NEXT_FLAGS);

	if (!knob)
		return -EINVAL;
	if (request == VIDIOC_G_EXT_CTRLS && knob->range.type == V4L2_CTRL_TYPE_INTEGER64)
		item->value64 = knob->value;
	else if (request == VIDIOC_G_EXT_CTRLS)
		item->value = (int32_t)knob->value;
	else if (knob->range.flags & V4L2_CTRL_FLAG_READ_ONLY)
		return -EACCES;
	else
		item->value = (int32_t)GREATER(LESSER(item->value, knob->range.maximum),
					       knob->range.minimum);
	if (request == VIDIOC_S_EXT_CTRLS && knob->value != item->value) {
		knob->value = item->value;
		sensor_knob_turned(knob->range.id);
	}
	return 0;
}

static int access_plain(uint32_t request, struct v4l2_control *control)
{
	struct v4l2_ext_control item = { .id = control->id, .value = control->value };
	const int result = access_knob(request, &item);

	control->value = item.value;
	return result;
}

static int access_list(uint32_t request, struct v4l2_ext_controls *list)
{
	int result = 0;

	if (list->count > V4L2_CID_MAX_CTRLS)
		return -EINVAL;
	if (!sys_writable(list->controls, list->count * sizeof(*list->controls)))
		return -EFAULT;
	for (uint32_t i = 0; !result && i < list->count; i++)
		result = access_knob(request, &list->controls[i]);
	return result;
}

#define OPERATION(name, access, request)                                                           \
	static int name(struct handle *handle, void *arg)                                          \
	{                                                                                          \
		(void)handle;                                                                      \
		return access(request, arg);                                                       \
	}

OPERATION(get_one, access_plain, VIDIOC_G_EXT_CTRLS)
OPERATION(set_one, access_plain, VIDIOC_S_EXT_CTRLS)
OPERATION(get_list, access_list, VIDIOC_G_EXT_CTRLS)
OPERATION(try_list, access_list, VIDIOC_TRY_EXT_CTRLS)
OPERATION(set_list, access_list, VIDIOC_S_EXT_CTRLS)

const struct operation knob_operations[] = {
	{ VIDIOC_QUERYCTRL, query_plain, 0, 0 }, { VIDIOC_QUERY_EXT_CTRL, query_extended, 0, 0 },
	{ VIDIOC_G_CTRL, get_one, 0, 0 },	 { VIDIOC_S_CTRL, set_one, 0, 0 },
	{ VIDIOC_G_EXT_CTRLS, get_list, 0, 0 },	 { VIDIOC_TRY_EXT_CTRLS, try_list, 0, 0 },
	{ VIDIOC_S_EXT_CTRLS, set_list, 0, 0 },	 { 0 },
};
