#include "media/capture.h"

#include <string.h>

#include "media/bus.h"
#include "os/next.h"
#include "v4l2/offer.h"

struct capture_node capture_at(int fd, uint32_t caps)
{
	struct capture_node capture = { .fd = fd, .caps = caps };

	if (caps & V4L2_CAP_VIDEO_CAPTURE)
		capture.type = V4L2_BUF_TYPE_VIDEO_CAPTURE;
	else if (caps & V4L2_CAP_VIDEO_CAPTURE_MPLANE)
		capture.type = V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE;
	return capture;
}

bool capture_open(struct capture_node *capture, struct entity *entity)
{
	struct v4l2_capability capability = { .device_caps = 0 };
	const int fd = entity_open(entity);

	if (fd < 0)
		return false;
	next_ioctl(fd, VIDIOC_QUERYCAP, &capability);
	*capture = capture_at(fd, capability.device_caps);
	return true;
}

void capture_close(const struct capture_node *capture)
{
	next_close(capture->fd);
}

int capture_ioctl(const struct capture_node *capture, uint32_t request, void *arg)
{
	return or_errno(next_ioctl(capture->fd, request, arg));
}

static uint32_t ask_driver(const struct capture_node *capture, uint32_t code, uint32_t index)
{
	struct v4l2_fmtdesc description = { .index = index, .type = capture->type };

	*bus_code_of(&description) = code;
	if (index >= MAX_FORMATS || capture_ioctl(capture, VIDIOC_ENUM_FMT, &description))
		return 0;
	return description.pixelformat;
}

uint32_t capture_format(const struct capture_node *capture, uint32_t code, uint32_t index)
{
	if (!code || (capture->caps & V4L2_CAP_IO_MC))
		return ask_driver(capture, code, index);
	for (uint32_t listed = 0;; listed++) {
		const uint32_t fourcc = ask_driver(capture, 0, listed);

		if (!fourcc || (bus_may_give(code, fourcc) && !index--))
			return fourcc;
	}
}

bool capture_can_write(const struct capture_node *capture, uint32_t code, uint32_t fourcc)
{
	if (!(capture->caps & V4L2_CAP_IO_MC))
		return bus_may_give(code, fourcc);
	for (uint32_t index = 0;; index++) {
		const uint32_t listed = ask_driver(capture, code, index);

		if (!listed || listed == fourcc)
			return listed;
	}
}

bool capture_has_buffers(const struct capture_node *capture)
{
	struct v4l2_plane planes[VIDEO_MAX_PLANES] = { { 0 } };
	struct v4l2_buffer first = { .type = capture->type,
				     .m.planes = planes,
				     .length = VIDEO_MAX_PLANES };

	return capture->type && !capture_ioctl(capture, VIDIOC_QUERYBUF, &first);
}

/* With no buffers, poll() would start a capture for read(). With some, POLLERR means stopped. */
bool capture_is_streaming(const struct capture_node *capture)
{
	struct pollfd queue = { .fd = capture->fd, .events = POLLIN };

	return capture_has_buffers(capture) && next_poll(&queue, 1, 0) >= 0 &&
	       !(queue.revents & POLLERR);
}

void capture_follow(struct v4l2_format *format, const struct v4l2_mbus_framefmt *pad,
		    uint32_t fourcc)
{
	struct v4l2_pix_format_mplane pix = pix_as_multi(format);

	if (pix.pixelformat != fourcc || pix.width != pad->width || pix.height != pad->height)
		memset(pix.plane_fmt, 0, sizeof(pix.plane_fmt));
	pix.pixelformat = fourcc;
	pix.width = pad->width;
	pix.height = pad->height;
	pix.field = pad->field;
	pix.colorspace = pad->colorspace;
	pix.ycbcr_enc = (uint8_t)pad->ycbcr_enc;
	pix.quantization = (uint8_t)pad->quantization;
	pix.xfer_func = (uint8_t)pad->xfer_func;
	pix_store(format, &pix);
}
