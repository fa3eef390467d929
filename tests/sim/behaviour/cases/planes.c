/* Points 7 to 9 of the buffer contract: the array of planes, and what `bytesused` counts. */
#include "../support/suite.h"

static void check_count_comes_back(const struct stream *stream, unsigned long request)
{
	struct buffer buffer = buffer_to_queue(stream, 0);

	buffer.plane_count = VIDEO_MAX_PLANES;
	MUST(try_buffer(stream, request, &buffer));
	CHECK_EQ(buffer.plane_count, stream->format.planes);
}

TEST(point_07_length_comes_back_as_the_planes_in_use, MULTI_PLANAR | EACH_MEMORY | QUICK)
{
	struct stream stream = stream_allocated();

	check_count_comes_back(&stream, VIDIOC_QUERYBUF);
	check_count_comes_back(&stream, VIDIOC_PREPARE_BUF);
	check_count_comes_back(&stream, VIDIOC_QBUF);
	queue_from(&stream, 1);
	stream_on(&stream);
	check_count_comes_back(&stream, VIDIOC_DQBUF);
}

static void check_bad_counts_are_refused(const struct stream *stream, unsigned long request)
{
	const uint32_t counts[] = { stream->format.planes - 1, VIDEO_MAX_PLANES + 1, UINT32_MAX };

	for (size_t i = 0; i < COUNT_OF(counts); i++) {
		struct buffer buffer = buffer_to_queue(stream, 0);

		buffer.plane_count = counts[i];
		CHECK_FAILS(try_buffer(stream, request, &buffer), EINVAL);
	}
}

TEST(point_03_planes_array_is_too_short_or_too_long, MULTI_PLANAR | EACH_MEMORY)
{
	struct stream stream = stream_allocated();

	check_bad_counts_are_refused(&stream, VIDIOC_QUERYBUF);
	check_bad_counts_are_refused(&stream, VIDIOC_PREPARE_BUF);
	check_bad_counts_are_refused(&stream, VIDIOC_QBUF);
	stream_start(&stream);
	check_bad_counts_are_refused(&stream, VIDIOC_DQBUF);
	CHECK_EQ(dequeue(&stream).head.index, 0);
}

TEST(point_07_length_is_bytes_for_one_plane, SINGLE_PLANAR | EACH_MEMORY)
{
	struct stream stream = stream_running();

	CHECK(query(&stream, 1).head.length >= stream.format.sizes[0]);
	CHECK(dequeue(&stream).head.length >= stream.format.sizes[0]);
}

/* In the single-planar API `data_offset` reads as 0, so the image must start the buffer. */
TEST(point_08_bytesused_is_the_offset_plus_the_image, CAPTURE | EACH_MEMORY | QUICK)
{
	struct stream stream = stream_running();
	struct buffer buffer = dequeue(&stream);

	for (uint32_t i = 0; i < stream.format.planes; i++)
		CHECK_EQ(buffer.planes[i].bytesused,
			 buffer.planes[i].data_offset + picture_size(&stream.format, i));
	check_frame(&stream, &buffer);
}

TEST(point_08_output_offset_lies_within_bytesused, OUTPUT | MULTI_PLANAR | EACH_MEMORY)
{
	struct stream stream = stream_allocated();
	struct buffer buffer = buffer_to_queue(&stream, 0);

	buffer.planes[0].data_offset = buffer.planes[0].bytesused;
	CHECK_FAILS(try_buffer(&stream, VIDIOC_QBUF, &buffer), EINVAL);
}

TEST(point_09_zero_bytesused_means_all, OUTPUT | EACH_MEMORY | QUICK)
{
	struct stream stream = stream_allocated();
	struct buffer queued = buffer_to_queue(&stream, 0), done;

	for (uint32_t i = 0; i < stream.format.planes; i++)
		queued.planes[i].bytesused = 0;
	MUST(try_buffer(&stream, VIDIOC_QBUF, &queued));
	queue_from(&stream, 1);
	stream_on(&stream);
	done = dequeue(&stream);
	check_frame(&stream, &done);
	for (uint32_t i = 0; i < stream.format.planes; i++) {
		CHECK_EQ(queued.planes[i].bytesused, stream.buffers[0][i].length);
		CHECK_EQ(done.planes[i].bytesused, stream.buffers[0][i].length);
	}
}

TEST(point_09_bytesused_cannot_exceed_the_buffer, OUTPUT | EACH_MEMORY)
{
	struct stream stream = stream_allocated();
	struct buffer buffer = buffer_to_queue(&stream, 0);

	buffer.planes[0].bytesused = buffer.planes[0].length + 1;
	CHECK_FAILS(try_buffer(&stream, VIDIOC_QBUF, &buffer), EINVAL);
	CHECK_EQ(queue(&stream, 0).planes[0].bytesused, stream.format.sizes[0]);
}

TEST(output_buffer_is_only_read, OUTPUT | EACH_MEMORY)
{
	struct stream stream = stream_allocated();

	blank(&stream, 0);
	stream_start(&stream);
	CHECK_EQ(dequeue(&stream).head.index, 0);
	CHECK(buffer_is_blank(&stream, 0));
}
