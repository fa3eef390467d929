/* A driver with bugs. It does the right thing, and then reports something else. */
#include "camera.h"

uint32_t camera_random(struct camera *camera)
{
	uint32_t value = camera->random += 0x9e3779b9;

	value = (value ^ value >> 16) * 0x45d9f3b;
	value = (value ^ value >> 16) * 0x45d9f3b;
	return value ^ value >> 16;
}

static bool lies_now(struct camera *camera, uint32_t lie)
{
	return camera->spec.lies & lie && camera_random(camera) % camera->spec.lie_every == 0;
}

static uint32_t told(struct camera *camera, uint32_t lie, uint32_t truth)
{
	const uint32_t untruths[] = { 0,	  1,	     truth - 1,	   truth + 1,
				      truth / 2,  truth * 2, truth + 4096, 0x7fffffff,
				      0x80000000, 0xffffffff };

	return lies_now(camera, lie) ? untruths[camera_random(camera) % COUNT_OF(untruths)] : truth;
}

int lie_instead(struct camera *camera)
{
	static const int errors[] = { EIO, EINVAL, EBUSY, ENOMEM, ENOTTY, ENODEV, EPIPE, EINTR };

	return lies_now(camera, LIES_ERRNO) ? -errors[camera_random(camera) % COUNT_OF(errors)] : 0;
}

static void lie_about_buffer(struct camera *camera, uint32_t request, struct v4l2_buffer *buffer)
{
	if (request == VIDIOC_DQBUF)
		buffer->index = told(camera, LIES_INDEX, buffer->index);
	if (!has(camera, IS_MULTI)) {
		buffer->bytesused = told(camera, LIES_BYTESUSED, buffer->bytesused);
		buffer->length = told(camera, LIES_LENGTH, buffer->length);
		return;
	}
	for (uint32_t p = 0; p < buffer->length; p++) {
		struct v4l2_plane *plane = &buffer->m.planes[p];

		plane->bytesused = told(camera, LIES_BYTESUSED, plane->bytesused);
		plane->length = told(camera, LIES_LENGTH, plane->length);
		plane->data_offset = told(camera, LIES_OFFSET, plane->data_offset);
	}
	buffer->length = told(camera, LIES_COUNT, buffer->length);
}

static void lie_about_format(struct camera *camera, struct v4l2_format *format)
{
	struct v4l2_pix_format_mplane *multi = &format->fmt.pix_mp;
	struct v4l2_pix_format *single = &format->fmt.pix;

	single->width = told(camera, LIES_FORMAT, single->width);
	single->height = told(camera, LIES_FORMAT, single->height);
	if (!has(camera, IS_MULTI)) {
		single->bytesperline = told(camera, LIES_FORMAT, single->bytesperline);
		single->sizeimage = told(camera, LIES_FORMAT, single->sizeimage);
		return;
	}
	for (uint32_t p = 0; p < multi->num_planes; p++) {
		multi->plane_fmt[p].bytesperline =
			told(camera, LIES_FORMAT, multi->plane_fmt[p].bytesperline);
		multi->plane_fmt[p].sizeimage =
			told(camera, LIES_FORMAT, multi->plane_fmt[p].sizeimage);
	}
	multi->num_planes = (uint8_t)told(camera, LIES_FORMAT, multi->num_planes);
}

void lie_about(struct camera *camera, uint32_t request, void *arg)
{
	struct v4l2_requestbuffers *requested = arg;
	struct v4l2_create_buffers *created = arg;

	if (request == VIDIOC_QUERYBUF || request == VIDIOC_QBUF || request == VIDIOC_DQBUF) {
		lie_about_buffer(camera, request, arg);
	} else if (request == VIDIOC_G_FMT || request == VIDIOC_TRY_FMT ||
		   request == VIDIOC_S_FMT) {
		lie_about_format(camera, arg);
	} else if (request == VIDIOC_REQBUFS) {
		requested->count = told(camera, LIES_COUNT, requested->count);
	} else if (request == VIDIOC_CREATE_BUFS) {
		created->count = told(camera, LIES_COUNT, created->count);
		created->index = told(camera, LIES_INDEX, created->index);
	}
}
