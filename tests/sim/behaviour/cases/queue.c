/* Points 1 to 6 of the buffer contract: states, errors, ownership and indexes. */
#include "../support/suite.h"

static bool is_mapped(const struct stream *stream, uint32_t index)
{
	return query(stream, index).head.flags & V4L2_BUF_FLAG_MAPPED;
}

TEST(point_01_buffer_is_in_one_state_at_a_time, EACH_MEMORY | QUICK)
{
	struct stream stream = stream_allocated();
	struct buffer buffer = buffer_to_queue(&stream, 0);
	uint32_t state;

	CHECK_EQ(state_of(&stream, 0), 0);
	MUST(try_buffer(&stream, VIDIOC_PREPARE_BUF, &buffer));
	CHECK_EQ(state_of(&stream, 0), V4L2_BUF_FLAG_PREPARED);
	queue_from(&stream, 0);
	CHECK_EQ(state_of(&stream, 0), V4L2_BUF_FLAG_QUEUED);
	stream_on(&stream);
	AWAIT((state = state_of(&stream, 0)) != V4L2_BUF_FLAG_QUEUED);
	CHECK_EQ(state, V4L2_BUF_FLAG_DONE);
	dequeue(&stream);
	CHECK_EQ(state_of(&stream, 0), 0);
	stream_off(&stream);
	for (uint32_t index = 0; index < stream.count; index++)
		CHECK_EQ(state_of(&stream, index), 0);
}

static void check_describes_memory(const struct stream *stream, const struct buffer *buffer)
{
	CHECK_EQ(buffer->head.type, stream->type);
	CHECK_EQ(buffer->head.memory, stream->memory);
	for (uint32_t i = 0; i < stream->format.planes; i++) {
		const struct memory *memory = &stream->buffers[buffer->head.index][i];

		CHECK_EQ(buffer->planes[i].length, memory->length);
		if (stream->memory == V4L2_MEMORY_USERPTR)
			CHECK(buffer->planes[i].m.userptr == (unsigned long)memory->data);
		if (stream->memory == V4L2_MEMORY_DMABUF)
			CHECK_EQ(buffer->planes[i].m.fd, memory->dmabuf);
	}
}

TEST(point_01_querybuf_describes_the_memory, EACH_MEMORY | QUICK)
{
	struct stream stream = stream_running();

	for (uint32_t index = 0; index < stream.count; index++) {
		struct buffer buffer = query(&stream, index);

		CHECK_EQ(buffer.head.index, index);
		check_describes_memory(&stream, &buffer);
	}
}

TEST(point_01_offsets_are_distinct_and_lasting, QUICK)
{
	struct stream stream = stream_allocated();
	uint32_t offsets[MAX_BUFFERS] = { 0 };

	for (uint32_t index = 0; index < stream.count; index++) {
		offsets[index] = query(&stream, index).planes[0].m.mem_offset;
		CHECK_EQ(offsets[index] % sysconf(_SC_PAGESIZE), 0);
		for (uint32_t other = 0; other < index; other++)
			CHECK(offsets[other] != offsets[index]);
		CHECK_EQ(queue(&stream, index).planes[0].m.mem_offset, offsets[index]);
	}
	stream_on(&stream);
	for (uint32_t index = 0; index < stream.count - 1; index++)
		CHECK_EQ(dequeue(&stream).planes[0].m.mem_offset, offsets[index]);
}

TEST(point_02_qbuf_and_dqbuf_report_the_state, EACH_MEMORY)
{
	struct stream stream = stream_allocated();
	struct buffer buffer = buffer_to_queue(&stream, 0);

	buffer.head.flags = V4L2_BUF_FLAG_DONE | V4L2_BUF_FLAG_ERROR;
	MUST(try_buffer(&stream, VIDIOC_QBUF, &buffer));
	CHECK_EQ(buffer.head.flags & (STATE_FLAGS | V4L2_BUF_FLAG_ERROR), V4L2_BUF_FLAG_QUEUED);
	queue_from(&stream, 1);
	stream_on(&stream);
	CHECK_EQ(dequeue(&stream).head.flags & STATE_FLAGS, 0);
}

TEST(point_02_only_mmap_buffers_are_mapped, EACH_MEMORY)
{
	struct stream stream = stream_allocated();
	uint32_t expected = stream.memory == V4L2_MEMORY_MMAP ? V4L2_BUF_FLAG_MAPPED : 0;

	CHECK_EQ(query(&stream, 0).head.flags & V4L2_BUF_FLAG_MAPPED, expected);
	CHECK_EQ(queue(&stream, 0).head.flags & V4L2_BUF_FLAG_MAPPED, expected);
	queue_from(&stream, 1);
	stream_on(&stream);
	CHECK_EQ(dequeue(&stream).head.flags & V4L2_BUF_FLAG_MAPPED, expected);
}

static void *map_first_plane(const struct stream *stream, uint32_t index)
{
	struct v4l2_plane plane = query(stream, index).planes[0];
	void *data = libc_calls.mmap(plane.length, PROT_READ | PROT_WRITE, stream->fd,
				     plane.m.mem_offset);

	CHECK(data != MAP_FAILED);
	return data;
}

TEST(point_02_mapped_follows_the_programs_mappings, QUICK)
{
	struct stream stream = stream_opened();
	uint8_t *one, *other;
	size_t length;

	MUST(try_request(&stream, USUAL_BUFFERS));
	length = query(&stream, 1).planes[0].length;
	CHECK(!is_mapped(&stream, 1));
	one = map_first_plane(&stream, 1);
	other = map_first_plane(&stream, 1);
	CHECK(is_mapped(&stream, 1) && !is_mapped(&stream, 0) && !is_mapped(&stream, 2));
	one[0] = one[length - 1] = BLANK;
	CHECK(other[0] == BLANK && other[length - 1] == BLANK);
	MUST(munmap(one, length));
	CHECK(is_mapped(&stream, 1));
	CHECK(mmap(other, length, PROT_NONE, MAP_FIXED | MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) ==
	      other);
	CHECK(!is_mapped(&stream, 1));
}

TEST(point_02_mapped_lasts_until_the_last_page_goes, VIDEO)
{
	size_t page = (size_t)sysconf(_SC_PAGESIZE), length;
	struct stream stream = stream_opened();
	uint8_t *data;

	MUST(try_request(&stream, USUAL_BUFFERS));
	length = query(&stream, 0).planes[0].length;
	if (length <= page)
		skip("a frame fits in one page");
	data = map_first_plane(&stream, 0);
	MUST(munmap(data, page));
	CHECK(is_mapped(&stream, 0));
	MUST(munmap(data + page, length - page));
	CHECK(!is_mapped(&stream, 0));
}

TEST(point_02_querybuf_result_is_valid_for_qbuf, EACH_MEMORY | QUICK)
{
	struct stream stream = stream_running();

	for (uint32_t frame = 0; frame < stream.count; frame++) {
		struct buffer buffer = query(&stream, dequeue(&stream).head.index);

		MUST(try_buffer(&stream, VIDIOC_QBUF, &buffer));
	}
	check_flows(&stream);
}

static const unsigned long buffer_requests[] = { VIDIOC_QUERYBUF, VIDIOC_PREPARE_BUF, VIDIOC_QBUF };

TEST(point_03_wrong_type, EACH_MEMORY)
{
	struct stream stream = stream_allocated(), wrong = stream;
	const uint32_t types[] = {
		0,
		stream.output ? V4L2_BUF_TYPE_VIDEO_CAPTURE : V4L2_BUF_TYPE_VIDEO_OUTPUT,
		stream.output ? V4L2_BUF_TYPE_VIDEO_OUTPUT : V4L2_BUF_TYPE_VIDEO_CAPTURE,
		stream.output ? V4L2_BUF_TYPE_VIDEO_OUTPUT_MPLANE
			      : V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE,
		UINT32_MAX,
	};

	stream_on(&stream);
	for (size_t i = 0; i < COUNT_OF(types); i++) {
		wrong.type = types[i];
		if (wrong.type == stream.type)
			continue;
		CHECK_FAILS(try_request(&wrong, 0), EINVAL);
		CHECK_FAILS(try_queue(&wrong, 0), EINVAL);
		CHECK_FAILS(try_dequeue(&wrong), EINVAL);
		CHECK_FAILS(try_switch(&wrong, VIDIOC_STREAMON), EINVAL);
		CHECK_FAILS(try_switch(&wrong, VIDIOC_STREAMOFF), EINVAL);
	}
	queue_from(&stream, 0);
	check_flows(&stream);
}

TEST(point_03_wrong_memory, EACH_MEMORY)
{
	struct stream stream = stream_allocated(), wrong = stream;

	for (uint32_t memory = 0; memory <= V4L2_MEMORY_DMABUF + 1; memory++) {
		struct buffer buffer = buffer_to_queue(&stream, 0);

		buffer.head.memory = memory;
		if (memory != stream.memory)
			CHECK_FAILS(try_buffer(&stream, VIDIOC_QBUF, &buffer), EINVAL);
	}
	wrong.memory = V4L2_MEMORY_DMABUF + 1;
	CHECK_FAILS(try_request(&wrong, USUAL_BUFFERS), EINVAL);
	CHECK_EQ(state_of(&stream, 0), 0);
}

TEST(point_03_index_out_of_range, EACH_MEMORY)
{
	struct stream stream = stream_allocated();
	const uint32_t indexes[] = { stream.count, 1U << 31, UINT32_MAX };

	for (size_t i = 0; i < COUNT_OF(indexes); i++)
		for (size_t j = 0; j < COUNT_OF(buffer_requests); j++) {
			struct buffer buffer = buffer_to_queue(&stream, 0);

			buffer.head.index = indexes[i];
			CHECK_FAILS(try_buffer(&stream, buffer_requests[j], &buffer), EINVAL);
		}
}

TEST(point_03_no_buffers, EACH_MEMORY)
{
	struct stream stream = stream_opened();

	for (int freed = 0; freed < 2; freed++) {
		for (size_t i = 0; i < COUNT_OF(buffer_requests); i++) {
			struct buffer buffer = buffer_named(&stream, 0);

			CHECK_FAILS(try_buffer(&stream, buffer_requests[i], &buffer), EINVAL);
		}
		CHECK_FAILS(try_dequeue(&stream), EINVAL);
		CHECK_FAILS(try_switch(&stream, VIDIOC_STREAMON), EINVAL);
		stream_allocate(&stream, USUAL_BUFFERS);
		stream_free(&stream);
	}
}

TEST(point_03_queued_twice, EACH_MEMORY)
{
	struct stream stream = stream_allocated();

	queue_from(&stream, 0);
	CHECK_FAILS(try_queue(&stream, 0), EINVAL);
	stream_on(&stream);
	AWAIT(state_of(&stream, 0) == V4L2_BUF_FLAG_DONE);
	CHECK_FAILS(try_queue(&stream, 0), EINVAL);
	check_flows(&stream);
}

static struct stream stream_allocated_as(uint32_t memory)
{
	struct stream stream = stream_opened();

	stream.memory = memory;
	stream_allocate(&stream, USUAL_BUFFERS);
	return stream;
}

/* The last plane, so that the ones before it have to be given up again. */
static struct v4l2_plane *last_plane(const struct stream *stream, struct buffer *buffer)
{
	*buffer = buffer_to_queue(stream, 0);
	return &buffer->planes[stream->format.planes - 1];
}

static void check_short_memory_is_refused(struct stream *stream)
{
	struct buffer buffer;
	struct v4l2_plane *plane = last_plane(stream, &buffer);

	plane->length = picture_size(&stream->format, stream->format.planes - 1) - 1;
	plane->bytesused = 0;
	CHECK_FAILS(try_buffer(stream, VIDIOC_QBUF, &buffer), EINVAL);
	CHECK_EQ(state_of(stream, 0), 0);
	stream_start(stream);
	check_flows(stream);
}

/* The manual says EINVAL for a bad pointer, and videobuf2 says EFAULT. */
TEST(point_03_bad_userptr_or_length, QUICK)
{
	const unsigned long addresses[] = { 0, 4096 };
	struct stream stream = stream_allocated_as(V4L2_MEMORY_USERPTR);
	struct buffer buffer;

	for (size_t i = 0; i < COUNT_OF(addresses); i++) {
		last_plane(&stream, &buffer)->m.userptr = addresses[i];
		CHECK_FAILS_EITHER(try_buffer(&stream, VIDIOC_QBUF, &buffer), EINVAL, EFAULT);
	}
	check_short_memory_is_refused(&stream);
}

TEST(point_03_bad_dmabuf_or_length, QUICK)
{
	struct stream stream = stream_allocated_as(V4L2_MEMORY_DMABUF);
	const int descriptors[] = { -1, 999, stream.fd, MUST(open("/dev/zero", O_RDWR)) };
	struct buffer buffer;

	for (size_t i = 0; i < COUNT_OF(descriptors); i++) {
		last_plane(&stream, &buffer)->m.fd = descriptors[i];
		CHECK_FAILS(try_buffer(&stream, VIDIOC_QBUF, &buffer), EINVAL);
	}
	last_plane(&stream, &buffer)->length += 1 << 20;
	CHECK_FAILS_EITHER(try_buffer(&stream, VIDIOC_QBUF, &buffer), EINVAL, EFAULT);
	check_short_memory_is_refused(&stream);
}

TEST(point_04_dqbuf_blocks_or_gives_eagain, EACH_MEMORY)
{
	struct stream stream = stream_allocated();
	struct call call;

	queue_from(&stream, 0);
	CHECK_FAILS(try_dequeue(&stream), EINVAL);
	stream_off(&stream);
	stream_on(&stream);
	stream_set_nonblocking(&stream, true);
	CHECK_FAILS(try_dequeue(&stream), EAGAIN);
	stream_set_nonblocking(&stream, false);
	call_start_blocked(&call, try_dequeue, &stream);
	queue_from(&stream, 0);
	CHECK_EQ(MUST(call_finish(&call)), 0);
}

TEST(point_05_dqbuf_hands_back_the_same_memory, EACH_MEMORY | QUICK)
{
	struct stream stream = stream_running();

	for (uint32_t frame = 0; frame < 2 * stream.count; frame++) {
		struct buffer buffer = dequeue(&stream);
		uint32_t index = buffer.head.index;

		check_describes_memory(&stream, &buffer);
		check_frame(&stream, &buffer);

		/* The program may bring other memory each time. */
		if (stream.memory != V4L2_MEMORY_MMAP) {
			uint32_t count = stream.count;

			stream.count = index;
			stream_add_memory(&stream);
			stream.count = count;
		}
		queue(&stream, index);
	}
}

static void release_by_dqbuf(struct stream *stream)
{
	CHECK_EQ(dequeue(stream).head.index, 0);
}

static void release_by_streamoff(struct stream *stream)
{
	stream_off(stream);
	queue_from(stream, 1);
	stream_on(stream);
}

static void release_by_reqbufs(struct stream *stream)
{
	stream_off(stream);
	queue(stream, 0);
	MUST(try_request(stream, stream->count));
	queue_from(stream, 1);
	stream_on(stream);
}

static void release_by_close(struct stream *stream)
{
	MUST(close(stream->fd));
}

static const struct {
	const char *name;
	uint32_t memory;
	void (*release)(struct stream *stream);
} releases[] = {
	{ "dqbuf/userptr", V4L2_MEMORY_USERPTR, release_by_dqbuf },
	{ "dqbuf/dmabuf", V4L2_MEMORY_DMABUF, release_by_dqbuf },
	{ "streamoff/userptr", V4L2_MEMORY_USERPTR, release_by_streamoff },
	{ "streamoff/dmabuf", V4L2_MEMORY_DMABUF, release_by_streamoff },
	{ "reqbufs/userptr", V4L2_MEMORY_USERPTR, release_by_reqbufs },
	{ "reqbufs/dmabuf", V4L2_MEMORY_DMABUF, release_by_reqbufs },
	{ "close/userptr", V4L2_MEMORY_USERPTR, release_by_close },
	{ "close/dmabuf", V4L2_MEMORY_DMABUF, release_by_close },
};

TEST_EACH(point_05_memory_is_untouched_after, ANY, releases)
{
	struct stream stream = stream_allocated_as(row->memory);
	const struct memory *memory = &stream.buffers[0][0];

	stream_start(&stream);
	row->release(&stream);

	/* A driver's write shows in the bytes. A library's read or write would crash. */
	blank(&stream, 0);
	MUST(mprotect(memory->data, memory->length, PROT_NONE));
	nap(MOMENT_MS);
	if (row->release != release_by_close)
		check_flows(&stream);
	MUST(mprotect(memory->data, memory->length, PROT_READ));
	CHECK(buffer_is_blank(&stream, 0));
}

TEST(point_05_dmabuf_is_held_after_its_descriptor_closes, ANY)
{
	struct stream stream = stream_allocated_as(V4L2_MEMORY_DMABUF);
	struct buffer buffer;

	queue_from(&stream, 0);
	MUST(dup2(STDERR_FILENO, stream.buffers[0][0].dmabuf));
	stream_on(&stream);
	buffer = dequeue(&stream);
	check_describes_memory(&stream, &buffer);
	check_frame(&stream, &buffer);
}

TEST(point_06_indexes_run_on_through_create_bufs, EACH_MEMORY | QUICK)
{
	struct stream stream = stream_allocated();
	struct v4l2_create_buffers create = { .count = 2,
					      .memory = stream.memory,
					      .format = stream.format.raw };

	MUST(try_ioctl(&stream, VIDIOC_CREATE_BUFS, &create));
	CHECK_EQ(create.index, stream.count);
	CHECK_EQ(create.count, 2);
	stream_add_memory(&stream);
	stream_add_memory(&stream);
	CHECK_FAILS(try_queue(&stream, stream.count), EINVAL);
	stream_start(&stream);
	check_flows(&stream);
}

static bool is_zero(const void *field, size_t size)
{
	static const uint8_t zeros[64];

	return memcmp(field, zeros, size) == 0;
}

static void check_reserved_is_cleared(const struct stream *stream, unsigned long request)
{
	struct buffer buffer = buffer_to_queue(stream, 0);

	buffer.head.reserved2 = buffer.head.reserved = UINT32_MAX;
	for (uint32_t i = 0; i < buffer.plane_count; i++)
		memset(buffer.planes[i].reserved, 0xff, sizeof(buffer.planes[i].reserved));
	MUST(try_buffer(stream, request, &buffer));
	CHECK_EQ(buffer.head.reserved2, 0);
	CHECK_EQ(buffer.head.reserved, 0);
	for (uint32_t i = 0; i < buffer.plane_count; i++)
		CHECK(is_zero(buffer.planes[i].reserved, sizeof(buffer.planes[i].reserved)));
}

TEST(point_06_reserved_fields_come_back_zero, EACH_MEMORY | QUICK)
{
	struct stream stream = stream_opened();
	struct v4l2_requestbuffers request = { .type = stream.type, .memory = stream.memory };
	struct v4l2_create_buffers create = { .memory = stream.memory,
					      .format = stream.format.raw };
	const size_t last = COUNT_OF(create.reserved) - 1;

	memset(request.reserved, 0xff, sizeof(request.reserved));
	MUST(try_ioctl(&stream, VIDIOC_REQBUFS, &request));
	CHECK(is_zero(request.reserved, sizeof(request.reserved)));

	/* Newer kernels have given the first of these a meaning. */
	memset(create.reserved, 0xff, sizeof(create.reserved));
	MUST(try_ioctl(&stream, VIDIOC_CREATE_BUFS, &create));
	CHECK(is_zero(&create.reserved[1], last * sizeof(create.reserved[0])));

	stream_allocate(&stream, USUAL_BUFFERS);
	for (size_t i = 0; i < COUNT_OF(buffer_requests); i++)
		check_reserved_is_cleared(&stream, buffer_requests[i]);
	queue_from(&stream, 1);
	stream_on(&stream);
	check_reserved_is_cleared(&stream, VIDIOC_DQBUF);
}
