/* linux/videodev2.h, plus what headers from Linux 4.4 on may lack. */
#ifndef SHIM_V4L2_VIDEODEV_H
#define SHIM_V4L2_VIDEODEV_H

#include <poll.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/ioctl.h>
#include <sys/time.h>
#include <time.h>

#include <linux/videodev2.h>

#ifndef V4L2_BUF_CAP_SUPPORTS_MMAP
#define V4L2_BUF_CAP_SUPPORTS_MMAP (1 << 0)
#define V4L2_BUF_CAP_SUPPORTS_USERPTR (1 << 1)
#define V4L2_BUF_CAP_SUPPORTS_DMABUF (1 << 2)
#define V4L2_BUF_CAP_SUPPORTS_REQUESTS (1 << 3)
#define V4L2_BUF_FLAG_IN_REQUEST 0x00000080
#define V4L2_BUF_FLAG_REQUEST_FD 0x00800000
#endif

#ifndef V4L2_BUF_CAP_SUPPORTS_ORPHANED_BUFS
#define V4L2_BUF_CAP_SUPPORTS_ORPHANED_BUFS (1 << 4)
#endif

#ifndef V4L2_CAP_IO_MC
#define V4L2_CAP_IO_MC 0x20000000
#endif

#ifndef V4L2_PIX_FMT_YUV422M
#define V4L2_PIX_FMT_YUV422M v4l2_fourcc('Y', 'M', '1', '6')
#endif

#ifndef V4L2_PIX_FMT_RGBA32
#define V4L2_PIX_FMT_BGRA32 v4l2_fourcc('R', 'A', '2', '4')
#define V4L2_PIX_FMT_BGRX32 v4l2_fourcc('R', 'X', '2', '4')
#define V4L2_PIX_FMT_RGBA32 v4l2_fourcc('A', 'B', '2', '4')
#define V4L2_PIX_FMT_RGBX32 v4l2_fourcc('X', 'B', '2', '4')
#endif

/* Linux 6.10's VIDIOC_REMOVE_BUFS. Restated, so that any build serves programs that use it. */
struct remove_buffers {
	uint32_t index;
	uint32_t count;
	uint32_t type;
	uint32_t reserved[13];
};

#define IOCTL_REMOVE_BUFS ((uint32_t)_IOWR('V', 104, struct remove_buffers))
#define BUFFER_CAP_CACHE_HINTS (1U << 6)
#define MEMORY_FLAG_NON_COHERENT 1U
#define BUFFER_CAP_MAX_NUM_BUFFERS (1U << 7)
#define BUFFER_CAP_REMOVE_BUFS (1U << 8)

/* The words after `memory` in struct v4l2_requestbuffers, which headers have named one by one. */
struct request_extras {
	uint32_t capabilities;
	uint8_t flags;
	uint8_t reserved[3];
} __attribute__((may_alias));

static inline struct request_extras *request_extras(struct v4l2_requestbuffers *request)
{
	return (struct request_extras *)((char *)(request + 1) - sizeof(struct request_extras));
}

/* The same for struct v4l2_create_buffers. */
struct create_extras {
	uint32_t capabilities;
	uint32_t flags;
	uint32_t max_num_buffers;
	uint32_t reserved[5];
} __attribute__((may_alias));

static inline struct create_extras *create_extras(struct v4l2_create_buffers *create)
{
	return (struct create_extras *)((char *)(create + 1) - sizeof(struct create_extras));
}

/* ENUM_FMT's mbus_code, which older headers call reserved. */
static inline uint32_t *bus_code_of(struct v4l2_fmtdesc *description)
{
	return (uint32_t *)((char *)description + offsetof(struct v4l2_fmtdesc, pixelformat)) + 1;
}

/* The buffer types that have a queue of frames. Overlay and metadata are left to the driver. */
bool type_is_queued(uint32_t type);
bool type_is_video(uint32_t type);
bool type_is_sliced(uint32_t type);

/* A video type in the other API. Every other type is returned unchanged. */
uint32_t type_as_single(uint32_t type);
uint32_t type_as_multi(uint32_t type);

/* Sets a V4L2_CAP_* bit for the device, and for the node if the driver tells them apart. */
void add_capability(struct v4l2_capability *capability, uint32_t bit);

/* The picture of a video format in the multi-planar form, whichever API the format is in. */
struct v4l2_pix_format_mplane pix_as_multi(const struct v4l2_format *format);

/* The reverse. A single-planar format takes the first plane. */
void pix_store(struct v4l2_format *format, const struct v4l2_pix_format_mplane *pix);

/* A node has at most one queue for each direction, so these index per-queue state. */
enum direction {
	CAPTURE,
	OUTPUT,
	DIRECTIONS,
};

static inline enum direction type_direction(uint32_t type)
{
	return V4L2_TYPE_IS_OUTPUT(type) ? OUTPUT : CAPTURE;
}

/* The poll events that mean a buffer can be dequeued. */
static inline short frame_events(enum direction direction)
{
	return direction == OUTPUT ? POLLOUT | POLLWRNORM : POLLIN | POLLRDNORM;
}

#endif
