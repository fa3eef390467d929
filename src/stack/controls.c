#include "stack/controls.h"

#include <string.h>

#include "os/heap.h"
#include "os/user.h"

#define NEXT_FLAGS (V4L2_CTRL_FLAG_NEXT_CTRL | V4L2_CTRL_FLAG_NEXT_COMPOUND)

static bool has(struct layer *layer, control_ioctl *ask, uint32_t id)
{
	struct v4l2_query_ext_ctrl control = { .id = id & V4L2_CTRL_ID_MASK };

	return ask(layer, VIDIOC_QUERY_EXT_CTRL, &control) >= 0;
}

bool control_is_added(struct layer *layer, control_ioctl *added, uint32_t id)
{
	return has(layer, added, id) && !has(layer, forward, id);
}

/* An unknown id is the layer's to refuse, since a driver with no controls would say ENOTTY. */
static control_ioctl *owner_of(struct layer *layer, control_ioctl *added, uint32_t id)
{
	struct v4l2_query_ext_ctrl control = { .id = id & V4L2_CTRL_ID_MASK };
	const int result = forward(layer, VIDIOC_QUERY_EXT_CTRL, &control);

	return result == -ENOTTY || (result < 0 && has(layer, added, id)) ? added : forward;
}

/* Both structures begin with the id. */
static int query_next(struct layer *layer, control_ioctl *added, uint32_t request, void *arg)
{
	struct v4l2_query_ext_ctrl ours;

	memcpy(&ours, arg, _IOC_SIZE(request));

	const int result = forward(layer, request, arg);
	const int own_result = added(layer, request, &ours);

	if (own_result < 0)
		return result == -ENOTTY ? own_result : result;
	if (result >= 0 && *(uint32_t *)arg <= ours.id)
		return result;
	memcpy(arg, &ours, _IOC_SIZE(request));
	return 0;
}

/* As in the kernel, error_idx names the control only for TRY. */
static int one_by_one(struct layer *layer, control_ioctl *added, uint32_t request,
		      struct v4l2_ext_controls *list)
{
	for (uint32_t i = 0; i < list->count; i++) {
		struct v4l2_ext_controls one = *list;

		one.count = 1;
		one.controls += i;

		const int result = owner_of(layer, added, one.controls->id)(layer, request, &one);

		if (result < 0) {
			list->error_idx = request == VIDIOC_TRY_EXT_CTRLS ? i : list->count;
			return result;
		}
	}
	list->error_idx = list->count;
	return 0;
}

/* A list that names both kinds cannot be set at once, but a bad value still sets nothing. */
static int pass_list(struct layer *layer, control_ioctl *added, uint32_t request,
		     struct v4l2_ext_controls *list)
{
	uint32_t ours = 0;

	for (uint32_t i = 0; i < list->count; i++)
		ours += owner_of(layer, added, list->controls[i].id) == added;
	if (!ours)
		return forward(layer, request, list);
	if (ours == list->count)
		return added(layer, request, list);

	const int result = request == VIDIOC_S_EXT_CTRLS
				   ? one_by_one(layer, added, VIDIOC_TRY_EXT_CTRLS, list)
				   : 0;

	list->error_idx = list->count;
	return result ? result : one_by_one(layer, added, request, list);
}

static int pass_users_list(struct layer *layer, control_ioctl *added, uint32_t request,
			   struct v4l2_ext_controls *list)
{
	struct v4l2_ext_control *user = list->controls;
	const size_t size = list->count * sizeof(*user);

	if (list->count > V4L2_CID_MAX_CTRLS)
		return refuse(EINVAL, "the list of controls is too long");

	struct v4l2_ext_control *copy = heap_alloc(size);
	int result = copy ? user_read(copy, user, size) : -ENOMEM;

	if (!result) {
		list->controls = copy;
		result = pass_list(layer, added, request, list);
		list->controls = user;
		if (user_write(user, copy, size))
			result = -EFAULT;
	}
	heap_free(copy);
	return result;
}

static int merge_list(struct layer *layer, control_ioctl *added, uint32_t request,
		      struct v4l2_ext_controls *list)
{
	if (list->count)
		return pass_users_list(layer, added, request, list);
	/* An empty list asks whether there are controls of a class. */
	const int result = forward(layer, request, list);
	const int own_result = result < 0 ? added(layer, request, list) : 0;

	return own_result == -ENOTTY ? result : own_result;
}

int controls_merge(struct layer *layer, control_ioctl *added, uint32_t request, void *arg)
{
	const uint32_t id = *(const uint32_t *)arg;

	if (request == VIDIOC_G_EXT_CTRLS || request == VIDIOC_S_EXT_CTRLS ||
	    request == VIDIOC_TRY_EXT_CTRLS)
		return merge_list(layer, added, request, arg);
	if ((request == VIDIOC_QUERYCTRL || request == VIDIOC_QUERY_EXT_CTRL) && (id & NEXT_FLAGS))
		return query_next(layer, added, request, arg);
	return owner_of(layer, added, id)(layer, request, arg);
}
