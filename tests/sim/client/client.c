#include "client.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

struct query {
	struct v4l2_buffer buffer;
	struct v4l2_plane planes[VIDEO_MAX_PLANES];
};

void client_fail(const char *file, int line, const char *condition)
{
	fprintf(stderr, "# %s:%d: %s does not hold (errno: %s)\n", file, line, condition,
		strerror(errno));
	_exit(1);
}

static bool ask(const struct client *client, uint32_t request, void *arg)
{
	while (ioctl(client->fd, request, arg) != 0)
		if (errno != EINTR)
			return false;
	return true;
}

static bool is_multi(const struct client *client)
{
	return V4L2_TYPE_IS_MULTIPLANAR(client->type);
}

static void begin_query(const struct client *client, uint32_t index, struct query *query)
{
	memset(query, 0, sizeof(*query));
	query->buffer.index = index;
	query->buffer.type = client->type;
	query->buffer.memory = client->memory;
	if (is_multi(client)) {
		query->buffer.m.planes = query->planes;
		query->buffer.length = client->planes;
	}
}

void client_open(struct client *client, unsigned device)
{
	struct v4l2_capability capability;
	char path[32];

	snprintf(path, sizeof(path), "/dev/video%u", device);
	*client = (struct client){ .fd = open(path, O_RDWR) };
	REQUIRE(client->fd >= 0);
	REQUIRE(ask(client, VIDIOC_QUERYCAP, &capability));
	client->type = capability.device_caps & V4L2_CAP_VIDEO_CAPTURE
			       ? V4L2_BUF_TYPE_VIDEO_CAPTURE
			       : V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE;
}

static void map_driver_buffer(const struct client *client, struct frame *frame)
{
	struct query query;

	begin_query(client, frame->index, &query);
	REQUIRE(ask(client, VIDIOC_QUERYBUF, &query.buffer));
	if (!is_multi(client)) {
		query.planes[0].length = query.buffer.length;
		query.planes[0].m.mem_offset = query.buffer.m.offset;
	}
	for (uint32_t p = 0; p < client->planes; p++) {
		frame->length[p] = query.planes[p].length;
		frame->data[p] = mmap(NULL, frame->length[p], PROT_READ | PROT_WRITE, MAP_SHARED,
				      client->fd, query.planes[p].m.mem_offset);
		REQUIRE(frame->data[p] != MAP_FAILED);
	}
}

static void map_own_buffer(const struct client *client, struct frame *frame)
{
	for (uint32_t p = 0; p < client->planes; p++) {
		frame->length[p] = is_multi(client)
					   ? client->format.fmt.pix_mp.plane_fmt[p].sizeimage
					   : client->format.fmt.pix.sizeimage;
		frame->data[p] = mmap(NULL, frame->length[p], PROT_READ | PROT_WRITE,
				      MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
		REQUIRE(frame->data[p] != MAP_FAILED);
	}
}

static void choose_format(struct client *client, uint32_t fourcc)
{
	struct v4l2_format *format = &client->format;

	format->type = client->type;
	REQUIRE(ask(client, VIDIOC_G_FMT, format));
	if (fourcc) {
		format->fmt.pix = (struct v4l2_pix_format){
			.width = format->fmt.pix.width,
			.height = format->fmt.pix.height,
			.pixelformat = fourcc,
		};
		REQUIRE(ask(client, VIDIOC_S_FMT, format));
		REQUIRE(format->fmt.pix.pixelformat == fourcc);
	}
	client->planes = is_multi(client) ? format->fmt.pix_mp.num_planes : 1;
}

void client_allocate(struct client *client, uint32_t memory, uint32_t fourcc)
{
	struct v4l2_requestbuffers request = {
		.count = CLIENT_BUFFERS,
		.type = client->type,
		.memory = memory,
	};

	choose_format(client, fourcc);
	client->memory = memory;
	REQUIRE(memory == CLIENT_READ || ask(client, VIDIOC_REQBUFS, &request));
	REQUIRE(request.count == CLIENT_BUFFERS);
	for (uint32_t i = 0; i < CLIENT_BUFFERS; i++) {
		client->frames[i].index = i;
		if (memory == V4L2_MEMORY_MMAP)
			map_driver_buffer(client, &client->frames[i]);
		else
			map_own_buffer(client, &client->frames[i]);
	}
}

void client_start(struct client *client)
{
	for (uint32_t i = 0; i < CLIENT_BUFFERS; i++)
		client_give(client, &client->frames[i]);
	REQUIRE(client->memory == CLIENT_READ || ask(client, VIDIOC_STREAMON, &client->type));
}

static const struct frame *read_frame(struct client *client)
{
	const struct frame *frame = &client->frames[client->frames_read++ % CLIENT_BUFFERS];

	for (size_t done = 0; done < frame->length[0];) {
		const ssize_t got =
			read(client->fd, frame->data[0] + done, frame->length[0] - done);

		REQUIRE(got > 0);
		done += (size_t)got;
	}
	return frame;
}

const struct frame *client_take(struct client *client)
{
	struct query query;

	if (client->memory == CLIENT_READ)
		return read_frame(client);
	begin_query(client, 0, &query);
	REQUIRE(ask(client, VIDIOC_DQBUF, &query.buffer));
	REQUIRE(query.buffer.index < CLIENT_BUFFERS && !(query.buffer.flags & V4L2_BUF_FLAG_ERROR));
	client->frames[query.buffer.index].arrived = query.buffer.timestamp;
	return &client->frames[query.buffer.index];
}

void client_give(struct client *client, const struct frame *frame)
{
	struct query query;

	begin_query(client, frame->index, &query);
	for (uint32_t p = 0; p < client->planes && client->memory == V4L2_MEMORY_USERPTR; p++) {
		query.planes[p].m.userptr = (unsigned long)frame->data[p];
		query.planes[p].length = frame->length[p];
	}
	if (!is_multi(client)) {
		query.buffer.m.userptr = query.planes[0].m.userptr;
		query.buffer.length = query.planes[0].length;
	}
	REQUIRE(client->memory == CLIENT_READ || ask(client, VIDIOC_QBUF, &query.buffer));
}

void client_pass(struct client *client, unsigned frames)
{
	while (frames--)
		client_give(client, client_take(client));
}

void client_stop(struct client *client)
{
	REQUIRE(client->memory == CLIENT_READ || ask(client, VIDIOC_STREAMOFF, &client->type));
}

void client_close(struct client *client)
{
	REQUIRE(close(client->fd) == 0);
	for (uint32_t i = 0; i < CLIENT_BUFFERS; i++)
		for (uint32_t p = 0; p < client->planes; p++)
			REQUIRE(munmap(client->frames[i].data[p], client->frames[i].length[p]) ==
				0);
}

void client_stream(struct client *client, unsigned device, uint32_t fourcc)
{
	client_open(client, device);
	client_allocate(client, V4L2_MEMORY_MMAP, fourcc);
	client_start(client);
}
