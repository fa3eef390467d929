/* The formats, rectangles and controls of a sub-device. Each returns 0 or a negative errno. */
#ifndef SHIM_MEDIA_SUBDEV_H
#define SHIM_MEDIA_SUBDEV_H

#include "media/graph.h"

/* A TRY format belongs to our open file, so setting one changes nothing for anyone else. */
#define TRY V4L2_SUBDEV_FORMAT_TRY
#define ACTIVE V4L2_SUBDEV_FORMAT_ACTIVE

int pad_get_format(struct pad pad, uint32_t which, struct v4l2_mbus_framefmt *format);

/* Leaves in `format` what the driver made of it. A pad that cannot be set keeps what it has. */
int pad_set_format(struct pad pad, uint32_t which, struct v4l2_mbus_framefmt *format);

int pad_get_selection(struct pad pad, uint32_t which, uint32_t target, struct v4l2_rect *area);
int pad_set_selection(struct pad pad, uint32_t which, uint32_t target, struct v4l2_rect *area);

/* 0 past the last. */
uint32_t pad_code(struct pad pad, uint32_t index);

/* What the kernel checks on a link when a stream starts. */
bool link_agrees(const struct v4l2_mbus_framefmt *source, const struct v4l2_mbus_framefmt *sink);

/* Its driver sets it up by itself, as told through the video node. */
bool subdev_is_read_only(struct entity *entity);

int subdev_query_control(struct entity *entity, uint32_t id, struct v4l2_query_ext_ctrl *control);
int subdev_get_control(struct entity *entity, uint32_t id, struct v4l2_ext_control *control);

#endif
