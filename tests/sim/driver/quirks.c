/* The rules that some drivers add to the order of ioctls. README.md names the drivers. */
#include <string.h>

#include "camera.h"

enum {
	ANSWERED = 1,
};

/* Only S_INPUT powers the sensor and links it to the node. */
static int need_an_input(struct camera *camera, uint32_t request, void *arg)
{
	struct v4l2_format *format = arg;

	camera->selected |= request == VIDIOC_S_INPUT && *(int *)arg == 0;
	camera->ever_selected |= camera->selected;
	if (camera->selected)
		return 0;
	/* sunxi-vin goes on answering for a sensor that is off. It would give no frame. */
	if (camera->ever_selected && has(camera, IS_MULTI))
		return request == VIDIOC_STREAMON ? -EIO : 0;
	switch (request) {
	case VIDIOC_G_INPUT:
		*(int *)arg = has(camera, IS_MULTI) ? 0 : -1;
		return ANSWERED;
	case VIDIOC_G_FMT:
		memset(&format->fmt, 0, sizeof(format->fmt));
		return format->type == camera->type ? ANSWERED : -EINVAL;
	case VIDIOC_S_FMT:
		return -EINVAL;
	case VIDIOC_REQBUFS:
		return ((struct v4l2_requestbuffers *)arg)->count ? -EINVAL : 0;
	case VIDIOC_G_PARM:
	case VIDIOC_S_PARM:
		return -ENODEV;
	case VIDIOC_ENUM_FRAMESIZES:
		return -EPERM;
	default:
		return 0;
	}
}

/* The claim lasts until the file is closed, or its REQBUFS for no buffers succeeds. */
static int claim_device(const struct handle *handle, uint32_t request)
{
	struct camera *camera = handle->camera;

	if (request != VIDIOC_S_FMT && request != VIDIOC_S_PARM && request != VIDIOC_S_INPUT &&
	    request != VIDIOC_REQBUFS && request != VIDIOC_CREATE_BUFS)
		return 0;
	if (camera->claimant && camera->claimant != handle)
		return -EBUSY;
	camera->claimant = handle;
	return 0;
}

/* The buffers belong to the device: they are always there, and any file's REQBUFS resets them. */
static int share_a_ring(struct camera *camera, uint32_t request, void *arg)
{
	const struct queue *queue = &camera->queue;
	struct v4l2_buffer *buffer = arg;

	for (uint32_t i = 0; request == VIDIOC_REQBUFS && i < queue->count; i++)
		queue->buffers[i]->planes[0].mapped = false;
	if (request != VIDIOC_QUERYBUF || queue->count || buffer->type != camera->type)
		return 0;
	buffer->memory = V4L2_MEMORY_MMAP;
	buffer->flags = V4L2_BUF_FLAG_QUEUED;
	buffer->length = layout_size(&camera->layout, 0);
	return ANSWERED;
}

int quirks_before(struct handle *handle, uint32_t request, void *arg)
{
	struct camera *camera = handle->camera;
	int result = 0;

	if (has_quirk(camera, QUIRK_UNSELECTED))
		result = need_an_input(camera, request, arg);
	if (!result && has_quirk(camera, QUIRK_CLAIMS))
		result = claim_device(handle, request);
	if (!result && has_quirk(camera, QUIRK_RING))
		result = share_a_ring(camera, request, arg);
	return result;
}
