/* Point 15 of the buffer contract: media requests pass through, or fail as the kernel's would. */
#include <glob.h>

#include <linux/media.h>

#include "../support/suite.h"

static int try_queue_in_request(const struct stream *stream, unsigned long request, uint32_t index,
				int request_fd)
{
	struct buffer buffer = buffer_to_queue(stream, index);

	buffer.head.flags = V4L2_BUF_FLAG_REQUEST_FD;
	buffer.head.request_fd = request_fd;
	return try_buffer(stream, request, &buffer);
}

static bool has_requests(const struct stream *stream)
{
	return stream_capabilities(stream) & V4L2_BUF_CAP_SUPPORTS_REQUESTS;
}

/* One platform device may have many media nodes. The right one has the same bus. */
static int open_media_node(const struct stream *stream)
{
	struct v4l2_capability capability;
	struct media_device_info media;
	glob_t nodes = { 0 };
	int fd = -1;

	MUST(try_ioctl(stream, VIDIOC_QUERYCAP, &capability));
	glob("/dev/media*", 0, NULL, &nodes);
	for (size_t i = 0; i < nodes.gl_pathc && fd < 0; i++) {
		fd = open(nodes.gl_pathv[i], O_RDWR);
		if (ioctl(fd, MEDIA_IOC_DEVICE_INFO, &media) < 0 ||
		    strcmp(media.bus_info, (const char *)capability.bus_info) != 0) {
			close(fd);
			fd = -1;
		}
	}
	globfree(&nodes);
	if (fd < 0)
		skip("the device has no media node");
	return fd;
}

static int request_create(const struct stream *stream)
{
	int request;

	MUST(ioctl(open_media_node(stream), MEDIA_IOC_REQUEST_ALLOC, &request));
	return request;
}

static struct stream stream_with_requests(void)
{
	struct stream stream = stream_opened();

	if (!has_requests(&stream))
		skip("the queue has no requests");
	stream_allocate(&stream, USUAL_BUFFERS);
	return stream;
}

TEST(point_15_descriptor_counts_only_with_the_flag, EACH_MEMORY)
{
	struct stream stream = stream_allocated();
	struct buffer buffer = buffer_to_queue(&stream, 0);

	buffer.head.request_fd = stream.fd;
	MUST(try_buffer(&stream, VIDIOC_QBUF, &buffer));
	CHECK_EQ(buffer.head.flags & (V4L2_BUF_FLAG_REQUEST_FD | V4L2_BUF_FLAG_IN_REQUEST), 0);
	CHECK_EQ(state_of(&stream, 0), V4L2_BUF_FLAG_QUEUED);
}

TEST(point_15_ebadr_without_requests_and_einval_for_a_bad_one, EACH_MEMORY)
{
	struct stream stream = stream_opened();
	bool offered = has_requests(&stream);

	CHECK(!offered || subject.driver.buffer_capabilities & V4L2_BUF_CAP_SUPPORTS_REQUESTS);
	stream_allocate(&stream, USUAL_BUFFERS);
	CHECK_FAILS(try_queue_in_request(&stream, VIDIOC_QBUF, 0, -1), offered ? EINVAL : EBADR);
	CHECK_FAILS(try_queue_in_request(&stream, VIDIOC_QBUF, 0, stream.fd),
		    offered ? EINVAL : EBADR);
	CHECK_FAILS(try_queue_in_request(&stream, VIDIOC_PREPARE_BUF, 0, -1), EINVAL);
	stream_start(&stream);
	check_flows(&stream);
}

TEST(point_15_ebusy_for_mixing_until_streamoff_or_reqbufs, EACH_MEMORY)
{
	struct stream stream = stream_with_requests();

	queue(&stream, 0);
	CHECK_FAILS(try_queue_in_request(&stream, VIDIOC_QBUF, 1, request_create(&stream)), EBUSY);
	stream_off(&stream);
	MUST(try_queue_in_request(&stream, VIDIOC_QBUF, 1, request_create(&stream)));
	CHECK_FAILS(try_queue(&stream, 0), EBUSY);
	stream_free(&stream);
	stream_start(&stream);
	check_flows(&stream);
}

TEST(point_15_request_passes_through, EACH_MEMORY | QUICK)
{
	struct stream stream = stream_with_requests();
	struct buffer buffer;
	int requests[2];

	for (uint32_t index = 0; index < COUNT_OF(requests); index++) {
		requests[index] = request_create(&stream);
		blank(&stream, index);
		MUST(try_queue_in_request(&stream, VIDIOC_QBUF, index, requests[index]));
		CHECK(query(&stream, index).head.flags & V4L2_BUF_FLAG_IN_REQUEST);
		MUST(ioctl(requests[index], MEDIA_REQUEST_IOC_QUEUE, NULL));
	}
	stream_on(&stream);
	CHECK_EQ(poll_one(requests[0], POLLPRI, PATIENCE_MS), POLLPRI);
	buffer = dequeue(&stream);
	CHECK(buffer.head.flags & V4L2_BUF_FLAG_REQUEST_FD);
	CHECK_EQ(buffer.head.request_fd, requests[0]);
	check_frame(&stream, &buffer);
}
