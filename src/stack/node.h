/* What the kernel keeps for a device rather than for an open file, where the library adds to it. */
#ifndef SHIM_STACK_NODE_H
#define SHIM_STACK_NODE_H

#include <sys/stat.h>

#include "stack/device.h"

/* The format that S_FMT showed the program, and the driver's format that it stands for. */
struct view {
	uint32_t shown_fourcc;
	uint32_t shown_stride; /* 0 for tight rows */
	uint32_t real_fourcc;
	uint32_t width;
	struct v4l2_fract interval; /* that S_PARM last asked for; 0 / 0 if none */
};

/* What S_FMT and S_PARM have asked of a captured picture that is scaled or woven. */
struct geometry_request {
	struct v4l2_frmsize_discrete size; /* 0 by 0 for the device's own */
	struct v4l2_fract interval;
	bool keeps_fields; /* the program has named the driver's field order */
};

bool is_video_status(const struct stat *status);

/* Nodes are few, and last as long as the process, as a driver's format outlasts its files. */
struct node *node_find(dev_t number);
dev_t node_number(const struct node *node);

struct view node_view(struct node *node, enum direction direction);
void node_set_view(struct node *node, enum direction direction, const struct view *view);
struct geometry_request node_geometry(struct node *node);
void node_set_geometry(struct node *node, const struct geometry_request *geometry);

/* The state of the controls that the library adds, as bits. */
atomic_uint *node_switches(struct node *node);

/* An emulated queue has one owner, as videobuf2's has. Claiming returns 0 or -EBUSY. */
int node_claim(struct device *device);
void node_release(struct device *device);
bool node_claimed_by_other(const struct device *device);

/* Closing any descriptor of the device drops the lock by which other processes see the owner. */
void node_restore_lock(const struct device *device);

#endif
