/* linux/videodev2.h, plus what headers from Linux 4.4 on may lack. */
#ifndef SHIM_CORE_VIDEODEV_H
#define SHIM_CORE_VIDEODEV_H

#include <poll.h>
#include <stdbool.h>
#include <stdint.h>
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
#define BUFFER_CAPS(request) ((request)->reserved[0])
#define REQUEST_FD(buffer) ((buffer)->reserved)
#else
#define BUFFER_CAPS(request) ((request)->capabilities)
#define REQUEST_FD(buffer) ((buffer)->request_fd)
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

/* The buffer types that have a queue of frames. Overlay and metadata are left to the driver. */
bool type_is_queued(uint32_t type);
bool type_is_video(uint32_t type);
bool type_is_sliced(uint32_t type);

/* A video type in the other API. Every other type is returned unchanged. */
uint32_t type_as_single(uint32_t type);
uint32_t type_as_multi(uint32_t type);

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
