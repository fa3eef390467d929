/* One view of struct v4l2_buffer, whichever API it came in and however wide its time stamp. */
#ifndef SHIM_V4L2_BUFFER_H
#define SHIM_V4L2_BUFFER_H

#include "os/util.h"
#include "v4l2/videodev.h"

#define MAX_BUFFERS 128U

/* Flags that say where a buffer is, as opposed to what it holds. */
#define BUFFER_STATE_FLAGS                                                                         \
	((uint32_t)(V4L2_BUF_FLAG_QUEUED | V4L2_BUF_FLAG_DONE | V4L2_BUF_FLAG_PREPARED |           \
		    V4L2_BUF_FLAG_IN_REQUEST))

#define BUFFER_CACHE_HINTS                                                                         \
	((uint32_t)(V4L2_BUF_FLAG_NO_CACHE_INVALIDATE | V4L2_BUF_FLAG_NO_CACHE_CLEAN))

/* Flags about its memory, which a layer that changes the memory must answer for. */
#define BUFFER_OWN_FLAGS (BUFFER_CACHE_HINTS | V4L2_BUF_FLAG_MAPPED)

/* The memory is always in `planes`; head.m, head.length and head.bytesused mean nothing. */
struct buffer {
	struct v4l2_buffer head;
	uint32_t plane_count;
	struct v4l2_plane planes[VIDEO_MAX_PLANES];
};

/* An empty buffer, with room for any number of planes. */
struct buffer buffer_named(uint32_t type, uint32_t memory, uint32_t index);

/* To and from an ioctl's argument in the library's own memory. The type decides the API. */
void buffer_load(struct buffer *buffer, const struct v4l2_buffer *arg);
void buffer_store(const struct buffer *buffer, struct v4l2_buffer *arg);

/*
 * Checks one plane of a buffer that the program hands over, as videobuf2 does, and copies what the
 * program decides into `plane`, which holds the plane as it was last time.
 * Returns 0, -EINVAL or -EFAULT.
 */
int buffer_take_plane(const struct buffer *given, uint32_t index, uint32_t least_length,
		      struct v4l2_plane *plane);

/* This build's number for one of those four, from either width of time_t. Otherwise 0. */
uint32_t buffer_request(uint32_t request);

/*
 * To and from the program's memory, in the layout that `request` implies. They return 0, -EFAULT
 * or -EINVAL. After the fetch, head.m.planes still holds the program's pointer.
 */
int buffer_fetch(struct buffer *buffer, uint32_t request, const void *user);
int buffer_deliver(const struct buffer *buffer, uint32_t request, void *user, void *user_planes);

#endif
