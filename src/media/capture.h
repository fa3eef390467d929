/* Questions to a video node at the end of a graph, about what its DMA engine does. */
#ifndef SHIM_MEDIA_CAPTURE_H
#define SHIM_MEDIA_CAPTURE_H

#include "media/graph.h"

struct capture_node {
	int fd;
	uint32_t caps;
	uint32_t type; /* 0 if it captures no video */
};

struct capture_node capture_at(int fd, uint32_t caps);

/* Opens another node of the graph. False if it cannot, and then there is nothing to close. */
bool capture_open(struct capture_node *capture, struct entity *entity);
void capture_close(const struct capture_node *capture);

int capture_ioctl(const struct capture_node *capture, uint32_t request, void *arg);

/* The formats that it can write from this bus code, or from any if that is 0. 0 past the last. */
uint32_t capture_format(const struct capture_node *capture, uint32_t code, uint32_t index);
bool capture_can_write(const struct capture_node *capture, uint32_t code, uint32_t fourcc);

/* Through any open file. */
bool capture_has_buffers(const struct capture_node *capture);
bool capture_is_streaming(const struct capture_node *capture);

static inline bool colorspaces_agree(uint32_t a, uint32_t b)
{
	return a == b || a == V4L2_COLORSPACE_DEFAULT || b == V4L2_COLORSPACE_DEFAULT;
}

/* Gives a node's format the size, field order and colours of the pad that feeds it. */
void capture_follow(struct v4l2_format *format, const struct v4l2_mbus_framefmt *pad,
		    uint32_t fourcc);

#endif
