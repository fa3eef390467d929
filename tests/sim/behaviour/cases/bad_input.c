/* Bad pointers and absurd numbers get an error, and the stream is none the worse. */
#include <sys/epoll.h>
#include <sys/select.h>

#include "../support/suite.h"

static const unsigned long requests[] = {
	VIDIOC_QUERYCAP,  VIDIOC_ENUM_FMT,    VIDIOC_G_FMT,	  VIDIOC_S_FMT,
	VIDIOC_TRY_FMT,	  VIDIOC_REQBUFS,     VIDIOC_CREATE_BUFS, VIDIOC_QUERYBUF,
	VIDIOC_QBUF,	  VIDIOC_DQBUF,	      VIDIOC_PREPARE_BUF, VIDIOC_EXPBUF,
	VIDIOC_STREAMON,  VIDIOC_STREAMOFF,   VIDIOC_G_PARM,	  VIDIOC_S_PARM,
	VIDIOC_ENUMINPUT, VIDIOC_G_SELECTION, VIDIOC_CROPCAP,	  VIDIOC_ENUM_FRAMESIZES,
};

TEST(ioctl_argument_is_unreadable, QUICK)
{
	struct stream stream = stream_running();
	uint8_t *forbidden = forbidden_page();
	void *const pointers[] = { NULL, forbidden, forbidden - 2, (void *)-16 };

	for (size_t i = 0; i < COUNT_OF(requests); i++)
		for (size_t j = 0; j < COUNT_OF(pointers); j++)
			if (try_ioctl(&stream, requests[i], pointers[j]) != -1 || errno != EFAULT)
				FAIL("ioctl %lu at %p gave \"%s\"", _IOC_NR(requests[i]),
				     pointers[j], strerror(errno));
	check_flows(&stream);
}

TEST(ioctl_argument_is_unwritable, QUICK)
{
	size_t page = (size_t)sysconf(_SC_PAGESIZE);
	struct stream stream = stream_allocated();
	struct v4l2_format *format = (void *)(forbidden_page() - page);
	struct buffer *buffer = (void *)(format + 1);

	format->type = stream.type;
	*buffer = buffer_named(&stream, 0);
	MUST(try_buffer(&stream, VIDIOC_QUERYBUF, buffer));
	MUST(mprotect(format, page, PROT_READ));
	CHECK_FAILS(try_ioctl(&stream, VIDIOC_G_FMT, format), EFAULT);
	CHECK_FAILS(try_ioctl(&stream, VIDIOC_QUERYBUF, &buffer->head), EFAULT);
}

TEST(ioctl_argument_ends_at_the_edge_of_memory, QUICK)
{
	struct stream stream = stream_allocated();
	struct v4l2_buffer *head = (struct v4l2_buffer *)forbidden_page() - 1;
	struct buffer buffer = buffer_named(&stream, 1);

	MUST(try_buffer(&stream, VIDIOC_QUERYBUF, &buffer));
	*head = buffer.head;
	MUST(try_ioctl(&stream, VIDIOC_QUERYBUF, head));
	CHECK_EQ(head->length, buffer.head.length);
}

TEST(planes_pointer_is_bad, MULTI_PLANAR | QUICK)
{
	struct stream stream = stream_allocated();
	struct v4l2_buffer head = buffer_named(&stream, 0).head;

	head.length = stream.format.planes;
	head.m.planes = (struct v4l2_plane *)forbidden_page();
	CHECK_FAILS(try_ioctl(&stream, VIDIOC_QUERYBUF, &head), EFAULT);
	CHECK_FAILS(try_ioctl(&stream, VIDIOC_QBUF, &head), EFAULT);
	head.m.planes -= head.length;
	MUST(try_ioctl(&stream, VIDIOC_QUERYBUF, &head));
}

static void check_waits_refuse(void *pointer)
{
	struct stream stream = stream_running();

	CHECK_FAILS(poll(pointer, 1, 0), EFAULT);
	CHECK_FAILS(select(stream.fd + 1, pointer, NULL, NULL, NULL), EFAULT);
	check_flows(&stream);
}

TEST(poll_and_select_get_a_wild_pointer, QUICK)
{
	check_waits_refuse((void *)16);
}

TEST(poll_and_select_get_a_protected_page, ANY)
{
	check_waits_refuse(forbidden_page());
}

TEST(epoll_gets_a_bad_pointer, QUICK)
{
	struct stream stream = stream_running();
	struct epoll_event event = { .events = (uint32_t)stream.ready };
	void *forbidden = forbidden_page();
	int epoll = MUST(epoll_create1(0));

	CHECK_FAILS(epoll_ctl(epoll, EPOLL_CTL_ADD, stream.fd, forbidden), EFAULT);
	MUST(epoll_ctl(epoll, EPOLL_CTL_ADD, stream.fd, &event));
	CHECK_FAILS(epoll_wait(epoll, forbidden, 1, PATIENCE_MS), EFAULT);
	check_flows(&stream);
}

TEST(open_gets_a_bad_pointer, QUICK)
{
	CHECK_FAILS(open((const char *)forbidden_page(), O_RDWR), EFAULT);
}

TEST(user_memory_vanishes_while_queued, ANY)
{
	struct stream stream = stream_opened();

	stream.memory = V4L2_MEMORY_USERPTR;
	stream_allocate(&stream, USUAL_BUFFERS);
	queue_from(&stream, 0);
	for (uint32_t plane = 0; plane < stream.format.planes; plane++)
		MUST(mprotect(stream.buffers[0][plane].data, stream.buffers[0][plane].length,
			      PROT_NONE));
	stream_on(&stream);

	/* The kernel has pinned the pages. Anything else may flag an error, but must go on. */
	CHECK_EQ(dequeue(&stream).head.index, 0);
	CHECK_EQ(dequeue(&stream).head.index, 1);
}

static bool is_refusal(int error)
{
	return error == EINVAL || error == ENOMEM;
}

TEST(absurd_count_is_clamped, EACH_MEMORY)
{
	struct stream stream = stream_opened();
	struct v4l2_create_buffers create = { .count = UINT32_MAX,
					      .memory = stream.memory,
					      .format = stream.format.raw };
	int granted = MUST(try_request(&stream, UINT32_MAX));

	CHECK(granted >= 32 && granted <= 1024);
	CHECK_EQ(query(&stream, (uint32_t)granted - 1).head.index, granted - 1);
	CHECK_FAILS(try_ioctl(&stream, VIDIOC_CREATE_BUFS, &create), ENOBUFS);
	MUST(try_request(&stream, USUAL_BUFFERS));
	MUST(try_ioctl(&stream, VIDIOC_CREATE_BUFS, &create));
	CHECK_EQ(create.index + create.count, granted);
}

TEST(absurd_buffer_size_is_refused, VIDEO | QUICK)
{
	struct stream stream = stream_opened();
	struct v4l2_create_buffers create = { .count = 1,
					      .memory = V4L2_MEMORY_MMAP,
					      .format = stream.format.raw };

	format_resize(&create.format, UINT32_MAX - stream.format.sizes[0]);
	CHECK(try_ioctl(&stream, VIDIOC_CREATE_BUFS, &create) < 0 && is_refusal(errno));
	stream_start(&stream);
	check_flows(&stream);
}

/* A large frame lowers the rate, and some devices offer no way to raise it again. */
TEST(absurd_frame_size_is_adjusted, VIDEO | QUICK | LAST)
{
	static const uint32_t sides[] = { 0, 1, 0x10001, INT32_MAX, UINT32_MAX };
	struct stream stream = stream_opened();

	for (size_t i = 0; i < COUNT_OF(sides); i++) {
		struct format format;

		MUST(format_try_to_set(stream.fd, stream.type, sides[i], sides[i], V4L2_FIELD_ANY));
		format = format_get(stream.fd, stream.type);
		CHECK(format.width > 0 && format.width <= 32768);
		CHECK(format.height > 0 && format.height <= 32768);
		CHECK(format.sizes[0] >= picture_size(&format, 0));
	}
}

static long try_map(const struct stream *stream, size_t length, int protection, int flags,
		    uint32_t offset)
{
	return (long)mmap(NULL, length, protection, flags, stream->fd, (off_t)offset);
}

TEST(bad_mapping_is_refused, QUICK)
{
	const int both = PROT_READ | PROT_WRITE;
	size_t page = (size_t)sysconf(_SC_PAGESIZE);
	struct stream stream = stream_allocated();
	struct v4l2_plane plane = query(&stream, 0).planes[0];
	uint32_t offset = plane.m.mem_offset;

	CHECK_FAILS(try_map(&stream, plane.length, both, MAP_PRIVATE, offset), EINVAL);
	CHECK_FAILS(try_map(&stream, plane.length + page, both, MAP_SHARED, offset), EINVAL);
	CHECK_FAILS(try_map(&stream, 0, both, MAP_SHARED, offset), EINVAL);
	CHECK_FAILS(try_map(&stream, page, both, MAP_SHARED, offset + 1), EINVAL);
	CHECK_FAILS(try_map(&stream, page, both, MAP_SHARED, 0x7fff0000), EINVAL);
	CHECK_FAILS(
		try_map(&stream, page, stream.output ? PROT_READ : PROT_WRITE, MAP_SHARED, offset),
		EINVAL);
	stream_free(&stream);
	CHECK_FAILS(try_map(&stream, page, both, MAP_SHARED, offset), EINVAL);
}

TEST(unknown_request_is_refused, QUICK)
{
	struct stream stream = stream_running();
	uint8_t argument[256] = { 0 };

	CHECK_FAILS(try_ioctl(&stream, _IOWR('V', 190, argument), argument), ENOTTY);
	CHECK_FAILS(try_ioctl(&stream, _IOWR('V', _IOC_NR(VIDIOC_QBUF), int), argument), ENOTTY);
	check_flows(&stream);
}
