#include "stream.h"

#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "dmabuf.h"

static int libc_ioctl(int fd, unsigned long request, void *argument)
{
	return ioctl(fd, request, argument);
}

static void *libc_mmap(size_t length, int protection, int fd, uint32_t offset)
{
	return mmap(NULL, length, protection, MAP_SHARED, fd, (off_t)offset);
}

const struct calls libc_calls = { libc_ioctl, libc_mmap, munmap };

struct stream stream_on_descriptor(int fd)
{
	struct stream stream = { .fd = fd, .calls = &libc_calls, .memory = subject.memory };

	stream.type = device_type(fd);
	stream.output = V4L2_TYPE_IS_OUTPUT(stream.type);
	stream.ready = stream.output ? POLLOUT : POLLIN;
	stream.format = format_set_usual(fd, stream.type);
	return stream;
}

struct stream stream_opened(void)
{
	return stream_on_descriptor(subject_open(O_RDWR));
}

struct stream stream_allocated(void)
{
	struct stream stream = stream_opened();

	stream_allocate(&stream, USUAL_BUFFERS);
	return stream;
}

struct stream stream_running(void)
{
	struct stream stream = stream_opened();

	stream_start(&stream);
	return stream;
}

struct stream stream_starved(void)
{
	struct stream stream = stream_allocated();

	stream_on(&stream);
	/* Until its first QBUF, a capture queue polls as if it were not streaming. */
	if (!stream.output) {
		queue(&stream, 0);
		dequeue(&stream);
	}
	return stream;
}

static struct memory obtain(const struct stream *stream, const struct v4l2_plane *plane)
{
	int protection = stream->read_only ? PROT_READ : PROT_READ | PROT_WRITE;
	struct memory memory = { .length = plane->length, .dmabuf = -1 };

	if (stream->memory == V4L2_MEMORY_MMAP) {
		memory.data = stream->calls->mmap(memory.length, protection, stream->fd,
						  plane->m.mem_offset);
	} else if (stream->memory == V4L2_MEMORY_USERPTR) {
		memory.data =
			mmap(NULL, memory.length, protection, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	} else {
		memory.dmabuf = dmabuf_create(memory.length);
		memory.data = libc_mmap(memory.length, protection, memory.dmabuf, 0);
	}
	if (memory.data == MAP_FAILED)
		FAIL("mmap of a buffer: %s", strerror(errno));
	return memory;
}

void stream_add_memory(struct stream *stream)
{
	struct buffer buffer = query(stream, stream->count);

	CHECK(stream->count < MAX_BUFFERS);
	for (uint32_t plane = 0; plane < stream->format.planes; plane++) {
		CHECK(buffer.planes[plane].length >= picture_size(&stream->format, plane));
		stream->buffers[stream->count][plane] = obtain(stream, &buffer.planes[plane]);
	}
	stream->count++;
}

void stream_allocate(struct stream *stream, uint32_t count)
{
	uint32_t granted = (uint32_t)MUST(try_request(stream, count));

	CHECK(granted >= count);
	for (stream->count = 0; stream->count < granted;)
		stream_add_memory(stream);
}

void stream_start(struct stream *stream)
{
	if (stream->count == 0)
		stream_allocate(stream, USUAL_BUFFERS);
	queue_from(stream, 0);
	stream_on(stream);
}

void stream_on(const struct stream *stream)
{
	MUST(try_switch(stream, VIDIOC_STREAMON));
}

void stream_off(const struct stream *stream)
{
	MUST(try_switch(stream, VIDIOC_STREAMOFF));
}

void stream_unmap(struct stream *stream)
{
	for (; stream->count > 0; stream->count--)
		for (uint32_t plane = 0; plane < stream->format.planes; plane++) {
			const struct memory *memory = &stream->buffers[stream->count - 1][plane];

			MUST(stream->calls->munmap(memory->data, memory->length));
			if (memory->dmabuf >= 0)
				MUST(close(memory->dmabuf));
		}
}

void stream_free(struct stream *stream)
{
	stream_unmap(stream);
	CHECK_EQ(MUST(try_request(stream, 0)), 0);
}

void stream_close(struct stream *stream)
{
	stream_unmap(stream);
	MUST(close(stream->fd));
}

void stream_set_nonblocking(const struct stream *stream, bool nonblocking)
{
	int others = MUST(fcntl(stream->fd, F_GETFL)) & ~O_NONBLOCK;

	MUST(fcntl(stream->fd, F_SETFL, others | (nonblocking ? O_NONBLOCK : 0)));
}

int try_ioctl(const struct stream *stream, unsigned long request, void *argument)
{
	return stream->calls->ioctl(stream->fd, request, argument);
}

int try_request(const struct stream *stream, uint32_t count)
{
	struct v4l2_requestbuffers request = { .count = count,
					       .type = stream->type,
					       .memory = stream->memory };

	return try_ioctl(stream, VIDIOC_REQBUFS, &request) < 0 ? -1 : (int)request.count;
}

uint32_t stream_capabilities(const struct stream *stream)
{
	struct v4l2_requestbuffers request = { .type = stream->type, .memory = stream->memory };

	MUST(try_ioctl(stream, VIDIOC_REQBUFS, &request));
	return request.capabilities;
}

int try_switch(const struct stream *stream, unsigned long request)
{
	int type = (int)stream->type;

	return try_ioctl(stream, request, &type);
}

void check_flows(const struct stream *stream)
{
	for (uint32_t frame = 0; frame <= stream->count; frame++) {
		struct buffer buffer = dequeue(stream);

		check_frame(stream, &buffer);
		queue(stream, buffer.head.index);
	}
}

void check_device_is_free(void)
{
	struct stream stream = stream_running();
	struct buffer buffer = dequeue(&stream);

	check_frame(&stream, &buffer);
	stream_close(&stream);
}

void transfer_frame(const struct stream *stream, size_t piece)
{
	size_t size = stream->output ? stream->format.sizes[0] : picture_size(&stream->format, 0);
	uint8_t *frame = malloc(size);

	CHECK(frame);
	memset(frame, stream->output ? 0 : BLANK, size);
	for (size_t done = 0; done < size;) {
		size_t wanted = piece < size - done ? piece : size - done;
		size_t moved =
			(size_t)MUST(stream->output ? write(stream->fd, frame + done, wanted)
						    : read(stream->fd, frame + done, wanted));

		CHECK(moved > 0 && moved <= wanted);
		done += moved;
	}
	if (!stream->output)
		check_picture(&stream->format, (struct picture){ { frame } });
	free(frame);
}
