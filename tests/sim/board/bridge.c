/* An HDMI bridge. Its source sends nothing until it finds an EDID. */
#include <string.h>

#include "model.h"

#include <linux/v4l2-dv-timings.h>

#define EDID_BLOCK 128

/* The kernel's macros leave out the members that are zero, which clang reports. */
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"

static const struct v4l2_dv_timings signals[] = {
	V4L2_DV_BT_CEA_640X480P59_94, /* what it starts with */
	V4L2_DV_BT_CEA_1280X720P60,
	V4L2_DV_BT_CEA_1920X1080P30,
};

void bridge_reset(const struct spec *spec)
{
	board.timings = signals[0];
	board.edid_blocks = spec->edid_blocks;
}

static int query_timings(struct handle *handle, void *arg)
{
	(void)handle;
	if (!board.edid_blocks || !knob_value(CID_SIGNAL))
		return -ENOLINK;
	*(struct v4l2_dv_timings *)arg = signals[knob_value(CID_SIGNAL)];
	return 0;
}

bool bridge_is_locked(void)
{
	struct v4l2_dv_timings detected;

	return !query_timings(NULL, &detected) && detected.bt.width == board.timings.bt.width;
}

static int get_timings(struct handle *handle, void *arg)
{
	(void)handle;
	*(struct v4l2_dv_timings *)arg = board.timings;
	return 0;
}

static int set_timings(struct handle *handle, void *arg)
{
	const struct v4l2_bt_timings *bt = &board.timings.bt;

	(void)handle;
	count_change();
	board.timings = *(const struct v4l2_dv_timings *)arg;
	board.fps = (uint32_t)(bt->pixelclock / GREATER(V4L2_DV_BT_FRAME_WIDTH(bt), 1) /
			       GREATER(V4L2_DV_BT_FRAME_HEIGHT(bt), 1));
	board.fps = GREATER(board.fps, 1);
	sensor_adjust(&board.pads[board.sensor_part][0].format);
	return 0;
}

static int get_edid(struct handle *handle, void *arg)
{
	struct v4l2_edid *edid = arg;

	(void)handle;
	if (edid->blocks && !board.edid_blocks)
		return -ENODATA;
	if (edid->pad || edid->start_block)
		return -EINVAL;
	if (!edid->blocks) {
		edid->blocks = board.edid_blocks;
		return 0;
	}
	edid->blocks = LESSER(edid->blocks, board.edid_blocks);
	memcpy(edid->edid, board.edid, (size_t)edid->blocks * EDID_BLOCK);
	return 0;
}

static int set_edid(struct handle *handle, void *arg)
{
	const struct v4l2_edid *edid = arg;

	(void)handle;
	if (edid->pad || edid->start_block)
		return -EINVAL;
	if (edid->blocks > EDID_SIZE / EDID_BLOCK)
		return -E2BIG;
	count_change();
	board.edid_blocks = edid->blocks;
	if (edid->blocks)
		memcpy(board.edid, edid->edid, (size_t)edid->blocks * EDID_BLOCK);
	return 0;
}

/* The bridge has none of an ordinary camera's controls, so the first one's slot is free. */
static int subscribe(struct handle *handle, void *arg)
{
	if (((const struct v4l2_event_subscription *)arg)->type != V4L2_EVENT_SOURCE_CHANGE)
		return -EINVAL;
	handle->subscriptions[0].active = true;
	return 0;
}

void bridge_signal_changed(void)
{
	struct camera *bridge = board.cameras[board.sensor_part];

	for (struct handle *handle = bridge->handles; handle; handle = handle->next) {
		handle->subscriptions[0].pending = handle->subscriptions[0].active;
		handle->subscriptions[0].event = (struct v4l2_event){
			.type = V4L2_EVENT_SOURCE_CHANGE,
			.u.src_change.changes = V4L2_EVENT_SRC_CH_RESOLUTION,
		};
	}
	bridge->wakeups++;
}

const struct operation bridge_operations[] = {
	{ VIDIOC_SUBDEV_QUERY_DV_TIMINGS, query_timings, 0, 0 },
	{ VIDIOC_SUBDEV_G_DV_TIMINGS, get_timings, 0, 0 },
	{ VIDIOC_SUBDEV_S_DV_TIMINGS, set_timings, 0, 0 },
	{ VIDIOC_SUBDEV_G_EDID, get_edid, 0, 0 },
	{ VIDIOC_SUBDEV_S_EDID, set_edid, 0, 0 },
	{ VIDIOC_SUBSCRIBE_EVENT, subscribe, 0, 0 },
	{ 0 },
};
