/* Shows a layer's controls among those beneath it, as one list. Those beneath come first. */
#ifndef SHIM_STACK_CONTROLS_H
#define SHIM_STACK_CONTROLS_H

#include "stack/layer.h"

/* Answers the control ioctls for the added controls alone. Lists are in the library's memory. */
typedef int control_ioctl(struct layer *layer, uint32_t request, void *arg);

/* For a layer's table: every request that controls_merge() takes. */
#define CONTROL_HANDLERS(handler)                                                                  \
	{ VIDIOC_QUERYCTRL, handler }, { VIDIOC_QUERY_EXT_CTRL, handler },                         \
		{ VIDIOC_QUERYMENU, handler }, { VIDIOC_G_CTRL, handler },                         \
		{ VIDIOC_S_CTRL, handler }, { VIDIOC_G_EXT_CTRLS, handler },                       \
		{ VIDIOC_TRY_EXT_CTRLS, handler },                                                 \
	{                                                                                          \
		VIDIOC_S_EXT_CTRLS, handler                                                        \
	}

int controls_merge(struct layer *layer, control_ioctl *added, uint32_t request, void *arg);

/* Whether the layer has this control, and nothing beneath has. */
bool control_is_added(struct layer *layer, control_ioctl *added, uint32_t id);

#endif
