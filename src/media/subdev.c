#include "media/subdev.h"

#define MAX_CODES 256

/* Linux 5.10's VIDIOC_SUBDEV_QUERYCAP. */
struct subdev_capability {
	uint32_t version;
	uint32_t capabilities;
	uint32_t reserved[14];
};

#define IOCTL_SUBDEV_QUERYCAP ((uint32_t)_IOR('V', 0, struct subdev_capability))
#define SUBDEV_CAP_READ_ONLY 1U

static int format_ioctl(struct pad pad, uint32_t request, uint32_t which,
			struct v4l2_mbus_framefmt *format)
{
	struct v4l2_subdev_format arg = { .which = which, .pad = pad.index, .format = *format };
	const int result = subdev_ioctl(pad.entity, request, &arg);

	if (!result)
		*format = arg.format;
	return result;
}

int pad_get_format(struct pad pad, uint32_t which, struct v4l2_mbus_framefmt *format)
{
	*format = (struct v4l2_mbus_framefmt){ .code = 0 };
	return format_ioctl(pad, VIDIOC_SUBDEV_G_FMT, which, format);
}

int pad_set_format(struct pad pad, uint32_t which, struct v4l2_mbus_framefmt *format)
{
	const int result = format_ioctl(pad, VIDIOC_SUBDEV_S_FMT, which, format);

	return result == -ENOTTY ? pad_get_format(pad, ACTIVE, format) : result;
}

static int selection_ioctl(struct pad pad, uint32_t request, uint32_t which, uint32_t target,
			   struct v4l2_rect *area)
{
	struct v4l2_subdev_selection arg = {
		.which = which, .pad = pad.index, .target = target, .r = *area
	};
	const int result = subdev_ioctl(pad.entity, request, &arg);

	if (!result)
		*area = arg.r;
	return result;
}

int pad_get_selection(struct pad pad, uint32_t which, uint32_t target, struct v4l2_rect *area)
{
	*area = (struct v4l2_rect){ 0 };
	return selection_ioctl(pad, VIDIOC_SUBDEV_G_SELECTION, which, target, area);
}

int pad_set_selection(struct pad pad, uint32_t which, uint32_t target, struct v4l2_rect *area)
{
	return selection_ioctl(pad, VIDIOC_SUBDEV_S_SELECTION, which, target, area);
}

uint32_t pad_code(struct pad pad, uint32_t index)
{
	struct v4l2_subdev_mbus_code_enum arg = { .pad = pad.index, .index = index, .which = TRY };

	if (index >= MAX_CODES || subdev_ioctl(pad.entity, VIDIOC_SUBDEV_ENUM_MBUS_CODE, &arg))
		return 0;
	return arg.code;
}

bool link_agrees(const struct v4l2_mbus_framefmt *source, const struct v4l2_mbus_framefmt *sink)
{
	return source->code == sink->code && source->width == sink->width &&
	       source->height == sink->height &&
	       (source->field == sink->field || sink->field == V4L2_FIELD_NONE);
}

bool subdev_is_read_only(struct entity *entity)
{
	struct subdev_capability capability = { 0 };

	return !subdev_ioctl(entity, IOCTL_SUBDEV_QUERYCAP, &capability) &&
	       (capability.capabilities & SUBDEV_CAP_READ_ONLY);
}

int subdev_query_control(struct entity *entity, uint32_t id, struct v4l2_query_ext_ctrl *control)
{
	*control = (struct v4l2_query_ext_ctrl){ .id = id };
	return subdev_ioctl(entity, VIDIOC_QUERY_EXT_CTRL, control);
}

int subdev_get_control(struct entity *entity, uint32_t id, struct v4l2_ext_control *control)
{
	struct v4l2_ext_controls list = { .count = 1, .controls = control };

	*control = (struct v4l2_ext_control){ .id = id };
	return subdev_ioctl(entity, VIDIOC_G_EXT_CTRLS, &list);
}
