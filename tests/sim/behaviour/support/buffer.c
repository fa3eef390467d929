/* The half of stream.h that deals with single buffers. */
#include "stream.h"

#include <string.h>

static int try_multi_planar(const struct stream *stream, unsigned long request,
			    struct buffer *buffer)
{
	int result;

	buffer->head.m.planes = buffer->planes;
	buffer->head.length = buffer->plane_count;
	result = try_ioctl(stream, request, &buffer->head);
	CHECK(buffer->head.m.planes == buffer->planes);
	buffer->plane_count = buffer->head.length;
	return result;
}

static int try_single_planar(const struct stream *stream, unsigned long request,
			     struct buffer *buffer)
{
	struct v4l2_plane *plane = &buffer->planes[0];
	int result;

	memcpy(&buffer->head.m, &plane->m, sizeof(plane->m));
	buffer->head.length = plane->length;
	buffer->head.bytesused = plane->bytesused;
	result = try_ioctl(stream, request, &buffer->head);
	*plane = (struct v4l2_plane){ .length = buffer->head.length,
				      .bytesused = buffer->head.bytesused };
	memcpy(&plane->m, &buffer->head.m, sizeof(plane->m));
	buffer->plane_count = 1;
	return result;
}

int try_buffer(const struct stream *stream, unsigned long request, struct buffer *buffer)
{
	return V4L2_TYPE_IS_MULTIPLANAR(buffer->head.type)
		       ? try_multi_planar(stream, request, buffer)
		       : try_single_planar(stream, request, buffer);
}

struct buffer buffer_named(const struct stream *stream, uint32_t index)
{
	return (struct buffer){
		.head = { .index = index, .type = stream->type, .memory = stream->memory },
		.plane_count = stream->format.planes,
	};
}

struct buffer buffer_to_queue(const struct stream *stream, uint32_t index)
{
	struct buffer buffer = buffer_named(stream, index);

	for (uint32_t i = 0; i < stream->format.planes; i++) {
		const struct memory *memory = &stream->buffers[index][i];
		struct v4l2_plane *plane = &buffer.planes[i];

		plane->length = memory->length;
		plane->bytesused = stream->output ? stream->format.sizes[i] : 0;
		if (stream->memory == V4L2_MEMORY_USERPTR)
			plane->m.userptr = (unsigned long)memory->data;
		else if (stream->memory == V4L2_MEMORY_DMABUF)
			plane->m.fd = memory->dmabuf;
	}
	return buffer;
}

int try_queue(const struct stream *stream, uint32_t index)
{
	struct buffer buffer = buffer_to_queue(stream, index);

	return try_buffer(stream, VIDIOC_QBUF, &buffer);
}

int try_dequeue(const struct stream *stream)
{
	struct buffer buffer = buffer_named(stream, 0);

	return try_buffer(stream, VIDIOC_DQBUF, &buffer) < 0 ? -1 : (int)buffer.head.index;
}

struct buffer query(const struct stream *stream, uint32_t index)
{
	struct buffer buffer = buffer_named(stream, index);

	buffer.head.memory = 0;
	MUST(try_buffer(stream, VIDIOC_QUERYBUF, &buffer));
	return buffer;
}

struct buffer queue(const struct stream *stream, uint32_t index)
{
	struct buffer buffer = buffer_to_queue(stream, index);

	if (!stream->output && !stream->read_only)
		blank(stream, index);
	MUST(try_buffer(stream, VIDIOC_QBUF, &buffer));
	return buffer;
}

struct buffer dequeue(const struct stream *stream)
{
	struct buffer buffer = buffer_named(stream, 0);

	MUST(try_buffer(stream, VIDIOC_DQBUF, &buffer));
	CHECK(buffer.head.index < stream->count);
	return buffer;
}

void queue_from(const struct stream *stream, uint32_t first)
{
	for (uint32_t index = first; index < stream->count; index++)
		queue(stream, index);
}

uint32_t state_of(const struct stream *stream, uint32_t index)
{
	return query(stream, index).head.flags & STATE_FLAGS;
}

int64_t stamp_us(const struct buffer *buffer)
{
	return buffer->head.timestamp.tv_sec * 1000000LL + buffer->head.timestamp.tv_usec;
}

void blank(const struct stream *stream, uint32_t index)
{
	const struct memory *planes = stream->buffers[index];

	for (uint32_t i = 0; i < stream->format.planes; i++)
		memset(planes[i].data, BLANK, planes[i].length);
}

bool buffer_is_blank(const struct stream *stream, uint32_t index)
{
	const struct memory *planes = stream->buffers[index];

	for (uint32_t i = 0; i < stream->format.planes; i++)
		if (!is_blank(planes[i].data, planes[i].length))
			return false;
	return true;
}

struct picture picture_in(const struct stream *stream, const struct buffer *buffer)
{
	const struct memory *planes = stream->buffers[buffer->head.index];
	struct picture picture = { 0 };

	for (uint32_t i = 0; i < stream->format.planes; i++) {
		const struct v4l2_plane *plane = &buffer->planes[i];

		CHECK(plane->bytesused <= planes[i].length);
		CHECK(plane->bytesused >= plane->data_offset + picture_size(&stream->format, i));
		picture.planes[i] = planes[i].data + plane->data_offset;
	}
	return picture;
}

void check_frame(const struct stream *stream, const struct buffer *buffer)
{
	CHECK_EQ(buffer->head.flags & V4L2_BUF_FLAG_ERROR, 0);
	if (!stream->output)
		check_picture(&stream->format, picture_in(stream, buffer));
}
