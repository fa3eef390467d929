/* Making, preparing, exporting and freeing buffers. */
#include <linux/dma-buf.h>

#include "../support/suite.h"

/* From Linux 6.10, spelled out so that the cases run wherever the kernel has it. */
struct buffer_removal {
	uint32_t index, count, type, reserved[13];
};

#define REMOVE_BUFFERS _IOWR('V', 104, struct buffer_removal)
#define SUPPORTS_REMOVAL (1U << 8)

static int try_create(const struct stream *stream, uint32_t count, int64_t extra_bytes)
{
	struct v4l2_create_buffers create = { .count = count,
					      .memory = stream->memory,
					      .format = stream->format.raw };

	if (extra_bytes)
		format_resize(&create.format, extra_bytes);
	if (try_ioctl(stream, VIDIOC_CREATE_BUFS, &create) < 0)
		return -1;
	CHECK_EQ(create.count, count);
	CHECK_EQ(create.format.type, stream->type);
	return (int)create.index;
}

TEST(capabilities_name_every_memory_type, EACH_MEMORY)
{
	const uint32_t expected = V4L2_BUF_CAP_SUPPORTS_MMAP | V4L2_BUF_CAP_SUPPORTS_USERPTR |
				  V4L2_BUF_CAP_SUPPORTS_DMABUF |
				  V4L2_BUF_CAP_SUPPORTS_ORPHANED_BUFS;
	struct stream stream = stream_opened();
	struct v4l2_create_buffers create = { .memory = stream.memory, .format.type = stream.type };

	CHECK_EQ(stream_capabilities(&stream) & expected, expected);
	MUST(try_ioctl(&stream, VIDIOC_CREATE_BUFS, &create));
	CHECK_EQ(create.capabilities & expected, expected);
}

TEST(reqbufs_replaces_the_buffers_unless_streaming, EACH_MEMORY)
{
	struct stream stream = stream_running();

	CHECK_FAILS(try_request(&stream, 0), EBUSY);
	CHECK_FAILS(try_request(&stream, 2), EBUSY);
	check_flows(&stream);
	stream_off(&stream);
	queue(&stream, 0);
	stream_unmap(&stream);
	stream_allocate(&stream, USUAL_BUFFERS + 2);
	CHECK_EQ(state_of(&stream, 0), 0);
	stream_start(&stream);
	check_flows(&stream);
}

TEST(orphaned_mapping_keeps_its_frame, CAPTURE | QUICK)
{
	struct stream stream = stream_running(), orphans = stream;
	struct buffer buffer = dequeue(&stream);

	stream_off(&stream);
	CHECK_EQ(try_request(&stream, 0), 0);
	check_frame(&orphans, &buffer);
	blank(&orphans, 0);

	MUST(try_request(&stream, USUAL_BUFFERS));
	CHECK_EQ(query(&stream, 0).head.flags & V4L2_BUF_FLAG_MAPPED, 0);
	stream_allocate(&stream, USUAL_BUFFERS);
	stream_start(&stream);
	check_flows(&stream);
	CHECK(buffer_is_blank(&orphans, 0));
	stream_unmap(&orphans);
	CHECK(query(&stream, 0).head.flags & V4L2_BUF_FLAG_MAPPED);
}

TEST(create_bufs_alone_makes_a_queue, EACH_MEMORY)
{
	struct stream stream = stream_opened();

	CHECK_EQ(MUST(try_create(&stream, 0, 0)), 0);
	CHECK_EQ(MUST(try_create(&stream, 3, 0)), 0);
	CHECK_EQ(MUST(try_create(&stream, 0, 0)), 3);
	while (stream.count < 3)
		stream_add_memory(&stream);
	stream_start(&stream);
	check_flows(&stream);
}

TEST(create_bufs_adds_to_a_running_stream, EACH_MEMORY)
{
	struct stream stream = stream_running();
	uint32_t added = stream.count;

	CHECK_EQ(MUST(try_create(&stream, 1, 0)), added);
	stream_add_memory(&stream);
	queue(&stream, added);
	check_flows(&stream);
}

TEST(create_bufs_may_be_larger_but_not_smaller, VIDEO | EACH_MEMORY)
{
	const uint32_t extra = 100000;
	struct stream stream = stream_allocated();

	CHECK_FAILS(try_create(&stream, 1, -(int64_t)stream.format.strides[0] * 2), EINVAL);
	CHECK_EQ(MUST(try_create(&stream, 1, extra)), stream.count);
	CHECK(query(&stream, stream.count).planes[0].length >= stream.format.sizes[0] + extra);
	stream_add_memory(&stream);
	stream_start(&stream);
	check_flows(&stream);
}

TEST(create_bufs_keeps_to_one_memory_type, EACH_MEMORY)
{
	struct stream stream = stream_allocated();

	stream.memory = stream.memory == V4L2_MEMORY_MMAP ? V4L2_MEMORY_USERPTR : V4L2_MEMORY_MMAP;
	CHECK_FAILS(try_create(&stream, 1, 0), EINVAL);
}

static int try_prepare(const struct stream *stream, uint32_t index)
{
	struct buffer buffer = buffer_to_queue(stream, index);

	if (try_buffer(stream, VIDIOC_PREPARE_BUF, &buffer) < 0)
		return -1;
	CHECK_EQ(buffer.head.flags & STATE_FLAGS, V4L2_BUF_FLAG_PREPARED);
	return 0;
}

TEST(prepare_buf_works_once_on_a_dequeued_buffer, EACH_MEMORY)
{
	struct stream stream = stream_allocated();

	MUST(try_prepare(&stream, 0));
	CHECK_FAILS(try_prepare(&stream, 0), EINVAL);
	queue(&stream, 1);
	CHECK_FAILS(try_prepare(&stream, 1), EINVAL);
	stream_off(&stream);
	CHECK_EQ(state_of(&stream, 0), 0);
	MUST(try_prepare(&stream, 0));
}

TEST(prepared_buffer_waits_for_qbuf_and_keeps_its_memory, EACH_MEMORY)
{
	struct stream stream = stream_starved();
	struct buffer buffer = buffer_named(&stream, 0);

	blank(&stream, 0);
	MUST(try_prepare(&stream, 0));
	CHECK_EQ(poll_one(stream.fd, stream.ready, MOMENT_MS), 0);
	MUST(try_buffer(&stream, VIDIOC_QBUF, &buffer));
	queue_from(&stream, 1);
	check_flows(&stream);
}

static int try_export(const struct stream *stream, uint32_t index, uint32_t plane, uint32_t flags)
{
	struct v4l2_exportbuffer export = { stream->type, index, plane, flags, -1, { UINT32_MAX } };

	if (try_ioctl(stream, VIDIOC_EXPBUF, &export) < 0)
		return -1;
	CHECK_EQ(export.reserved[0], 0);
	return export.fd;
}

/* The driver's own dma-buf will do only if the program sees the driver's own layout. */
static struct stream stream_that_exports(void)
{
	struct stream stream = stream_allocated();
	int fd = try_export(&stream, 0, 0, O_RDWR);

	if (fd < 0 && errno == ENOTTY && !dmabuf_allocator_exists() &&
	    !(subject.driver.exports && subject.driver.type == stream.type && !subject.fourcc))
		skip("neither the driver nor the machine can supply this buffer as a dma-buf");
	MUST(close(MUST(fd)));
	return stream;
}

/* The same stream, with buffer 0 seen through its exported dma-bufs. */
static struct stream through_dmabufs(const struct stream *stream)
{
	struct stream view = *stream;

	for (uint32_t plane = 0; plane < stream->format.planes; plane++) {
		struct dma_buf_sync sync = { DMA_BUF_SYNC_START | DMA_BUF_SYNC_READ };
		struct memory *memory = &view.buffers[0][plane];
		int fd = MUST(try_export(stream, 0, plane, O_RDWR | O_CLOEXEC));

		CHECK_EQ(fcntl(fd, F_GETFD), FD_CLOEXEC);
		MUST(ioctl(fd, DMA_BUF_IOCTL_SYNC, &sync));
		memory->data = libc_calls.mmap(memory->length, PROT_READ | PROT_WRITE, fd, 0);
		CHECK(memory->data != MAP_FAILED);
	}
	return view;
}

TEST(expbuf_gives_the_buffers_own_memory, QUICK)
{
	struct stream stream = stream_that_exports(), view = through_dmabufs(&stream);
	struct buffer buffer;

	blank(&view, 0);
	CHECK(buffer_is_blank(&stream, 0));
	stream_start(&stream);
	buffer = dequeue(&stream);
	stream_close(&stream);
	check_frame(&view, &buffer);
}

TEST(expbuf_checks_its_arguments, ANY)
{
	struct stream stream = stream_that_exports();

	CHECK_EQ(fcntl(MUST(try_export(&stream, 1, 0, O_RDONLY)), F_GETFD), 0);
	CHECK_FAILS(try_export(&stream, stream.count, 0, O_RDWR), EINVAL);
	CHECK_FAILS(try_export(&stream, 0, stream.format.planes, O_RDWR), EINVAL);
	CHECK_FAILS(try_export(&stream, 0, 0, O_RDWR | O_APPEND), EINVAL);
	stream_free(&stream);
	stream.memory = V4L2_MEMORY_USERPTR;
	stream_allocate(&stream, USUAL_BUFFERS);
	CHECK_FAILS_EITHER(try_export(&stream, 0, 0, O_RDWR), EINVAL, ENOTTY);
}

static int try_remove(const struct stream *stream, uint32_t index, uint32_t count)
{
	struct buffer_removal removal = { .index = index, .count = count, .type = stream->type };

	memset(removal.reserved, 0xff, sizeof(removal.reserved));
	if (try_ioctl(stream, REMOVE_BUFFERS, &removal) < 0)
		return -1;
	for (size_t i = 0; i < COUNT_OF(removal.reserved); i++)
		CHECK_EQ(removal.reserved[i], 0);
	return 0;
}

TEST(remove_bufs_leaves_a_hole_that_create_bufs_fills, EACH_MEMORY)
{
	struct stream stream = stream_opened();
	bool offered = stream_capabilities(&stream) & SUPPORTS_REMOVAL;
	uint32_t count;

	stream_allocate(&stream, USUAL_BUFFERS + 1);
	if (try_remove(&stream, 1, 0) < 0) {
		CHECK(errno == ENOTTY && !offered &&
		      !(subject.driver.buffer_capabilities & SUPPORTS_REMOVAL));
		skip("the queue has no REMOVE_BUFS");
	}
	count = stream.count;
	queue(&stream, 0);
	CHECK_FAILS(try_remove(&stream, 0, 2), EBUSY);
	CHECK_FAILS(try_remove(&stream, count - 1, 2), EINVAL);
	MUST(try_remove(&stream, 1, 1));
	CHECK_FAILS(try_queue(&stream, 1), EINVAL);
	CHECK_FAILS(try_remove(&stream, 1, 1), EINVAL);
	queue_from(&stream, 2);
	stream_on(&stream);
	check_flows(&stream);

	CHECK_EQ(MUST(try_create(&stream, 1, 0)), 1);
	stream.count = 1;
	stream_add_memory(&stream);
	stream.count = count;
	queue(&stream, 1);
	check_flows(&stream);
}
