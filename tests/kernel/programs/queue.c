#include "queue.h"

#include <fcntl.h>
#include <glob.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include <linux/dma-buf.h>
#include <linux/media.h>

#define PATIENCE_MS 60000
#define SCRIBBLE 0x5a

void fail(const char *file, int line, const char *condition)
{
	fprintf(stderr, "%s:%d: not true: %s (errno: %s)\n", file, line, condition,
		strerror(errno));
	exit(1);
}

void bytes_append(struct bytes *to, const void *data, size_t size)
{
	uint8_t *grown = realloc(to->data, to->size + size + 1);

	REQUIRE(grown);
	memcpy(grown + to->size, data, size);
	*to = (struct bytes){ grown, to->size + size };
}

bool bytes_equal(const struct bytes *a, const struct bytes *b)
{
	return a->size == b->size && (!a->size || !memcmp(a->data, b->data, a->size));
}

void bytes_print(const struct bytes *bytes)
{
	REQUIRE(bytes->size && fwrite(bytes->data, bytes->size, 1, stdout) == 1 && !fflush(stdout));
}

struct picture picture_parse(const char *text)
{
	struct picture picture;
	char *end;

	REQUIRE(strlen(text) > 5 && text[4] == ':');
	picture.fourcc = v4l2_fourcc(text[0], text[1], text[2], text[3]);
	picture.width = strtoul(text + 5, &end, 10);
	REQUIRE(*end == 'x');
	picture.height = strtoul(end + 1, NULL, 10);
	return picture;
}

static bool is_multi(const struct queue *queue)
{
	return V4L2_TYPE_IS_MULTIPLANAR(queue->type);
}

struct queue queue_on(int fd, bool output, bool multi)
{
	static const struct {
		uint32_t type, capabilities;
	} apis[2][2] = {
		{ { V4L2_BUF_TYPE_VIDEO_CAPTURE, V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_VIDEO_M2M },
		  { V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE,
		    V4L2_CAP_VIDEO_CAPTURE_MPLANE | V4L2_CAP_VIDEO_M2M_MPLANE } },
		{ { V4L2_BUF_TYPE_VIDEO_OUTPUT, V4L2_CAP_VIDEO_OUTPUT | V4L2_CAP_VIDEO_M2M },
		  { V4L2_BUF_TYPE_VIDEO_OUTPUT_MPLANE,
		    V4L2_CAP_VIDEO_OUTPUT_MPLANE | V4L2_CAP_VIDEO_M2M_MPLANE } },
	};
	struct v4l2_capability device;

	MUST(fd, VIDIOC_QUERYCAP, &device);
	REQUIRE(device.device_caps & apis[output][multi].capabilities);
	return (struct queue){ .fd = fd,
			       .type = apis[output][multi].type,
			       .memory = V4L2_MEMORY_MMAP };
}

void queue_get_format(struct queue *queue)
{
	queue->format = (struct v4l2_format){ .type = queue->type };
	MUST(queue->fd, VIDIOC_G_FMT, &queue->format);
	queue->planes = is_multi(queue) ? queue->format.fmt.pix_mp.num_planes : 1;
}

/* These three fields lie at the same place in both APIs' structures. */
void queue_set_format(struct queue *queue, struct picture picture)
{
	const struct v4l2_pix_format *got = &queue->format.fmt.pix;
	struct v4l2_format wanted = { .type = queue->type };

	wanted.fmt.pix.pixelformat = picture.fourcc;
	wanted.fmt.pix.width = picture.width;
	wanted.fmt.pix.height = picture.height;
	MUST(queue->fd, VIDIOC_S_FMT, &wanted);
	queue_get_format(queue);
	REQUIRE(got->pixelformat == picture.fourcc);
	REQUIRE(got->width == picture.width && got->height == picture.height);
}

size_t queue_plane_size(const struct queue *queue, uint32_t plane)
{
	return is_multi(queue) ? queue->format.fmt.pix_mp.plane_fmt[plane].sizeimage
			       : queue->format.fmt.pix.sizeimage;
}

static struct bytes map(int fd, size_t size, off_t offset)
{
	int flags = fd < 0 ? MAP_PRIVATE | MAP_ANONYMOUS : MAP_SHARED;
	void *data = mmap(NULL, size, PROT_READ | PROT_WRITE, flags, fd, offset);

	REQUIRE(data != MAP_FAILED);
	return (struct bytes){ data, size };
}

static struct bytes map_exported(const struct queue *queue, uint32_t index, uint32_t plane,
				 size_t size)
{
	struct v4l2_exportbuffer export = {
		.type = queue->type, .index = index, .plane = plane, .flags = O_RDWR
	};
	struct dma_buf_sync only_a_dma_buf_knows = { DMA_BUF_SYNC_START | DMA_BUF_SYNC_READ };
	struct bytes mapping;

	MUST(queue->fd, VIDIOC_EXPBUF, &export);
	MUST(export.fd, DMA_BUF_IOCTL_SYNC, &only_a_dma_buf_knows);
	mapping = map(export.fd, size, 0);
	close(export.fd);
	return mapping;
}

static struct bytes map_plane(const struct queue *queue, uint32_t index, uint32_t plane)
{
	struct buffer buffer;
	size_t size;

	if (queue->memory == V4L2_MEMORY_USERPTR)
		return map(-1, queue_plane_size(queue, plane), 0);
	buffer_describe(queue, index, &buffer);
	MUST(queue->fd, VIDIOC_QUERYBUF, &buffer.v4l2);
	size = is_multi(queue) ? buffer.planes[plane].length : buffer.v4l2.length;
	if (queue->exported)
		return map_exported(queue, index, plane, size);
	return map(queue->fd, size,
		   is_multi(queue) ? buffer.planes[plane].m.mem_offset : buffer.v4l2.m.offset);
}

void queue_allocate(struct queue *queue, uint32_t count)
{
	struct v4l2_requestbuffers request = { .count = count,
					       .type = queue->type,
					       .memory = queue->memory };

	MUST(queue->fd, VIDIOC_REQBUFS, &request);
	REQUIRE(request.count >= count && request.count <= MOST_BUFFERS);
	queue->count = request.count;
	for (uint32_t index = 0; index < queue->count; index++)
		for (uint32_t plane = 0; plane < queue->planes; plane++)
			queue->maps[index][plane] = map_plane(queue, index, plane);
}

void queue_start(const struct queue *queue)
{
	MUST(queue->fd, VIDIOC_STREAMON, &queue->type);
}

void queue_release(struct queue *queue)
{
	struct v4l2_requestbuffers none = { .type = queue->type, .memory = queue->memory };

	MUST(queue->fd, VIDIOC_STREAMOFF, &queue->type);
	for (uint32_t index = 0; index < queue->count; index++)
		for (uint32_t plane = 0; plane < queue->planes; plane++)
			munmap(queue->maps[index][plane].data, queue->maps[index][plane].size);
	MUST(queue->fd, VIDIOC_REQBUFS, &none);
	queue->count = 0;
}

void buffer_describe(const struct queue *queue, uint32_t index, struct buffer *buffer)
{
	const struct bytes *maps = queue->maps[index];

	*buffer = (struct buffer){
		.v4l2 = { .type = queue->type, .memory = queue->memory, .index = index }
	};
	if (queue->memory == V4L2_MEMORY_USERPTR) {
		for (uint32_t plane = 0; plane < queue->planes; plane++) {
			buffer->planes[plane].m.userptr = (uintptr_t)maps[plane].data;
			buffer->planes[plane].length = maps[plane].size;
		}
		buffer->v4l2.m.userptr = (uintptr_t)maps[0].data;
		buffer->v4l2.length = maps[0].size;
	}
	if (is_multi(queue)) {
		buffer->v4l2.m.planes = buffer->planes;
		buffer->v4l2.length = queue->planes;
	}
}

void buffer_blank(const struct queue *queue, uint32_t index, struct buffer *buffer)
{
	for (uint32_t plane = 0; plane < queue->planes; plane++)
		memset(queue->maps[index][plane].data, SCRIBBLE, queue->maps[index][plane].size);
	buffer_describe(queue, index, buffer);
}

void buffer_fill(const struct queue *queue, uint32_t index, const struct bytes *data,
		 struct buffer *buffer)
{
	size_t done = 0;

	buffer_describe(queue, index, buffer);
	for (uint32_t plane = 0; plane < queue->planes; plane++) {
		size_t room = queue_plane_size(queue, plane);
		size_t size = data->size - done < room ? data->size - done : room;

		memcpy(queue->maps[index][plane].data, data->data + done, size);
		buffer->planes[plane].bytesused = size;
		done += size;
	}
	REQUIRE(done == data->size);
	buffer->v4l2.bytesused = is_multi(queue) ? 0 : done;
	buffer->v4l2.field = V4L2_FIELD_NONE;
}

void queue_put_blank(const struct queue *queue, uint32_t index)
{
	struct buffer buffer;

	buffer_blank(queue, index, &buffer);
	MUST(queue->fd, VIDIOC_QBUF, &buffer.v4l2);
}

void queue_put_all_blank(const struct queue *queue)
{
	for (uint32_t index = 0; index < queue->count; index++)
		queue_put_blank(queue, index);
}

void queue_take(const struct queue *queue, struct buffer *buffer, struct bytes *payload)
{
	buffer_describe(queue, 0, buffer);
	MUST(queue->fd, VIDIOC_DQBUF, &buffer->v4l2);
	REQUIRE(buffer->v4l2.index < queue->count);
	REQUIRE(!(buffer->v4l2.flags & V4L2_BUF_FLAG_ERROR));
	if (!is_multi(queue))
		buffer->planes[0] = (struct v4l2_plane){ .bytesused = buffer->v4l2.bytesused };
	for (uint32_t plane = 0; payload && plane < queue->planes; plane++) {
		const struct bytes *from = &queue->maps[buffer->v4l2.index][plane];
		size_t start = buffer->planes[plane].data_offset;
		size_t end = buffer->planes[plane].bytesused;

		REQUIRE(start <= end && end <= from->size);
		bytes_append(payload, from->data + start, end - start);
	}
}

void wait_for(int fd, short events)
{
	struct pollfd watched = { .fd = fd, .events = events };

	REQUIRE(poll(&watched, 1, PATIENCE_MS) == 1 && (watched.revents & events));
}

int request_new(int fd)
{
	struct v4l2_capability device;
	glob_t found;
	int request = -1;

	MUST(fd, VIDIOC_QUERYCAP, &device);
	REQUIRE(glob("/dev/media*", 0, NULL, &found) == 0);
	for (size_t i = 0; request < 0 && i < found.gl_pathc; i++) {
		int media = open(found.gl_pathv[i], O_RDWR);
		struct media_device_info info;

		MUST(media, MEDIA_IOC_DEVICE_INFO, &info);
		if (!strcmp(info.bus_info, (const char *)device.bus_info))
			MUST(media, MEDIA_IOC_REQUEST_ALLOC, &request);
		close(media);
	}
	globfree(&found);
	REQUIRE(request >= 0);
	return request;
}
