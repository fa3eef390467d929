#include "v4l2/buffer.h"

#include <string.h>

#include "os/dmabuf.h"
#include "os/refusal.h"
#include "os/user.h"

struct buffer buffer_named(uint32_t type, uint32_t memory, uint32_t index)
{
	return (struct buffer){
		.head = { .type = type, .memory = memory, .index = index },
		.plane_count = VIDEO_MAX_PLANES,
	};
}

_Static_assert(sizeof(((struct v4l2_buffer *)0)->m) == sizeof(((struct v4l2_plane *)0)->m),
	       "one union is copied to the other");

void buffer_load(struct buffer *buffer, const struct v4l2_buffer *arg)
{
	*buffer = (struct buffer){ .head = *arg, .plane_count = 1 };
	if (V4L2_TYPE_IS_MULTIPLANAR(arg->type)) {
		buffer->plane_count = LESSER(arg->length, VIDEO_MAX_PLANES);
		for (uint32_t i = 0; i < buffer->plane_count; i++)
			buffer->planes[i] = arg->m.planes[i];
		return;
	}
	buffer->planes[0].bytesused = arg->bytesused;
	buffer->planes[0].length = arg->length;
	memcpy(&buffer->planes[0].m, &arg->m, sizeof(arg->m));
}

void buffer_store(const struct buffer *buffer, struct v4l2_buffer *arg)
{
	struct v4l2_plane *planes = arg->m.planes;

	*arg = buffer->head;
	if (V4L2_TYPE_IS_MULTIPLANAR(arg->type)) {
		arg->bytesused = 0;
		arg->length = buffer->plane_count;
		arg->m.planes = planes;
		for (uint32_t i = 0; i < buffer->plane_count; i++)
			planes[i] = buffer->planes[i];
		return;
	}
	arg->bytesused = buffer->planes[0].bytesused;
	arg->length = buffer->planes[0].length;
	memcpy(&arg->m, &buffer->planes[0].m, sizeof(arg->m));
}

static int check_dmabuf(struct v4l2_plane *plane)
{
	const int64_t size = dmabuf_size(plane->m.fd);

	if (size < 0)
		return refuse(EINVAL, "the descriptor is not a dma-buf");
	if (plane->length > size)
		return refuse(EINVAL, "the dma-buf is smaller than the length given");
	if (!plane->length)
		plane->length = (uint32_t)LESSER(size, (int64_t)UINT32_MAX);
	return 0;
}

static bool can_reach(const struct v4l2_plane *plane, bool output)
{
	void *address = (void *)plane->m.userptr;

	return output ? user_readable(address, plane->length)
		      : user_writable(address, plane->length);
}

int buffer_take_plane(const struct buffer *given, uint32_t index, uint32_t least_length,
		      struct v4l2_plane *plane)
{
	const struct v4l2_plane *from = &given->planes[index];
	const bool output = V4L2_TYPE_IS_OUTPUT(given->head.type);

	/* Checking every page takes time, and the kernel too trusts memory that it has seen. */
	const bool seen = plane->m.userptr && plane->m.userptr == from->m.userptr &&
			  plane->length == from->length;

	if (given->head.memory != V4L2_MEMORY_MMAP) {
		plane->m = from->m;
		plane->length = from->length;
	}
	if (given->head.memory == V4L2_MEMORY_DMABUF && check_dmabuf(plane))
		return -EINVAL;
	if (plane->length < least_length)
		return refuse(EINVAL, "the memory is too small for a frame");

	plane->bytesused = output ? from->bytesused : 0;
	plane->data_offset = output ? from->data_offset : 0;
	if (plane->bytesused > plane->length ||
	    plane->data_offset >= (plane->bytesused ? plane->bytesused : plane->length))
		return refuse(EINVAL, "bytesused or data_offset lies outside the buffer");
	if (given->head.memory == V4L2_MEMORY_USERPTR && !seen && !can_reach(plane, output))
		return refuse(EFAULT, "userptr does not point to usable memory");
	return 0;
}
