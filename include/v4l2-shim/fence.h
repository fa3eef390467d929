/*
 * Explicit synchronisation for V4L2 buffers, as `v4l2-shim --fences` provides it.
 *
 * Without the shim a mainline kernel ignores both flags, yet hands them back, with 0 in place of
 * the out-fence. So check that VIDIOC_QBUF returns a descriptor above 0.
 *
 * SPDX-License-Identifier: MIT
 */
#ifndef V4L2_SHIM_FENCE_H
#define V4L2_SHIM_FENCE_H

#include <sys/time.h>

#include <linux/videodev2.h>

/* The buffer reaches the driver once the fence signals. The caller still owns the descriptor. */
#ifndef V4L2_BUF_FLAG_IN_FENCE
#define V4L2_BUF_FLAG_IN_FENCE 0x00200000
#endif

/* VIDIOC_QBUF returns a new descriptor, for the caller to close, that signals when it is done. */
#ifndef V4L2_BUF_FLAG_OUT_FENCE
#define V4L2_BUF_FLAG_OUT_FENCE 0x00400000
#endif

/* `fence_fd` takes the place of `reserved2`. */
static inline int v4l2_shim_fence_fd(const struct v4l2_buffer *buffer)
{
	return (int)buffer->reserved2;
}

static inline void v4l2_shim_set_fence_fd(struct v4l2_buffer *buffer, int fd)
{
	buffer->reserved2 = (__u32)fd;
}

#endif
