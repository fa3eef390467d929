/* Points 10 to 12 and 14 of the buffer contract: what travels with a frame, and buffer types. */
#include "../support/suite.h"

#define STAMP_FLAGS (V4L2_BUF_FLAG_TIMESTAMP_MASK | V4L2_BUF_FLAG_TSTAMP_SRC_MASK)
#define FRAME_KINDS (V4L2_BUF_FLAG_KEYFRAME | V4L2_BUF_FLAG_PFRAME | V4L2_BUF_FLAG_BFRAME)
#define CACHE_HINTS (V4L2_BUF_FLAG_NO_CACHE_INVALIDATE | V4L2_BUF_FLAG_NO_CACHE_CLEAN)

/* A busy machine makes a driver drop frames, even the first, so any one clean start will do. */
TEST(point_10_sequence_starts_at_zero_and_counts, EACH_MEMORY)
{
	struct stream stream = stream_running();
	uint32_t first, second;

	check_flows(&stream);
	AWAIT((stream_off(&stream), stream_start(&stream), first = dequeue(&stream).head.sequence,
	       second = dequeue(&stream).head.sequence, first == 0 && second == 1));
}

TEST(point_10_sequence_shows_frames_dropped_for_want_of_a_buffer, CAPTURE | EACH_MEMORY)
{
	struct stream stream = stream_starved();

	WITH_GROWING_PAUSE (ms) {
		uint32_t before, after;

		queue(&stream, 0);
		before = dequeue(&stream).head.sequence;
		nap(ms);
		queue(&stream, 0);
		after = dequeue(&stream).head.sequence;
		CHECK(after > before);
		if (after > before + 2)
			break;
	}
}

static void need_field(struct stream *stream, uint32_t field)
{
	MUST(format_try_to_set(stream->fd, stream->type, SMALL_WIDTH, SMALL_HEIGHT, field));
	stream->format = format_get(stream->fd, stream->type);
	if (stream->format.field != field)
		skip("the device has no such fields");
}

TEST(point_10_alternate_fields_share_a_number, CAPTURE | VIDEO | EACH_MEMORY)
{
	struct stream stream = stream_opened();
	struct v4l2_buffer previous = { .sequence = UINT32_MAX };

	NEED_STREAMING_DRIVER("which field is which");
	need_field(&stream, V4L2_FIELD_ALTERNATE);
	stream_start(&stream);
	for (int fields = 0;; fields++) {
		struct v4l2_buffer head = dequeue(&stream).head;

		CHECK(fields < 200);
		CHECK(head.field == V4L2_FIELD_TOP || head.field == V4L2_FIELD_BOTTOM);
		if (head.sequence == previous.sequence && head.field != previous.field)
			break;
		previous = head;
		queue(&stream, head.index);
	}
}

TEST(point_11_stamps_are_monotonic_and_say_so, EACH_MEMORY | QUICK)
{
	const uint32_t expected = V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC | V4L2_BUF_FLAG_TSTAMP_SRC_EOF;
	int64_t previous = now_us();
	uint32_t number = UINT32_MAX;
	struct stream stream = stream_running();

	CHECK_EQ(query(&stream, 0).head.flags & STAMP_FLAGS, expected);
	for (uint32_t frame = 0; frame <= stream.count; frame++) {
		struct buffer buffer = dequeue(&stream);

		CHECK_EQ(buffer.head.flags & STAMP_FLAGS, expected);
		CHECK(buffer.head.timestamp.tv_usec >= 0 &&
		      buffer.head.timestamp.tv_usec < 1000000);
		/* vivid derives it from the number, which it may repeat after a slow frame. */
		CHECK(stamp_us(&buffer) > previous || buffer.head.sequence == number);
		/* vivid works out when the frame will end, which may lie a little ahead. */
		CHECK(stamp_us(&buffer) >= previous && stamp_us(&buffer) < now_us() + 1000000);
		number = buffer.head.sequence;
		previous = stamp_us(&buffer);

		buffer.head.flags = V4L2_BUF_FLAG_TIMESTAMP_COPY | V4L2_BUF_FLAG_TSTAMP_SRC_SOE;
		buffer.head.timestamp.tv_sec = 1;
		MUST(try_buffer(&stream, VIDIOC_QBUF, &buffer));
		CHECK_EQ(buffer.head.flags & STAMP_FLAGS, expected);
	}
}

TEST(point_11_stamp_is_taken_on_arrival, EACH_MEMORY | QUICK)
{
	struct stream stream = stream_running();

	WITH_GROWING_PAUSE (ms) {
		struct buffer buffer;
		int64_t halfway = now_us() + ms * 1000 / 2;

		nap(ms);
		buffer = dequeue(&stream);
		if (stamp_us(&buffer) < halfway)
			break;
		stream_off(&stream);
		stream_start(&stream);
	}
}

TEST(point_11_drivers_own_source_is_passed_on, CAPTURE | VIDEO | EACH_MEMORY)
{
	struct stream stream = stream_opened();

	if (!driver_takes_memory())
		skip("the queue is emulated, and may stamp the frame itself");
	control_set(stream.fd, STAMP_AT_START, true);
	stream_start(&stream);
	CHECK_EQ(dequeue(&stream).head.flags & STAMP_FLAGS,
		 V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC | V4L2_BUF_FLAG_TSTAMP_SRC_SOE);
}

TEST(point_12_field_is_the_formats, VIDEO | EACH_MEMORY)
{
	struct stream stream = stream_running();

	CHECK(stream.format.field != V4L2_FIELD_ANY);
	CHECK_EQ(dequeue(&stream).head.field, stream.format.field);
}

/* Sends buffer 0 through the queue with these flags and a timecode, and returns it. */
static struct v4l2_buffer round_trip(struct stream *stream, uint32_t flags,
				     const struct v4l2_timecode *timecode)
{
	struct buffer buffer = buffer_to_queue(stream, 0);

	buffer.head.flags = flags;
	buffer.head.timecode = *timecode;
	MUST(try_buffer(stream, VIDIOC_QBUF, &buffer));
	queue_from(stream, 1);
	stream_on(stream);
	buffer = dequeue(stream);
	stream_off(stream);
	return buffer.head;
}

static const struct v4l2_timecode timecode = { V4L2_TC_TYPE_50FPS, 0, 1, 2, 3, 4, "bits" };

TEST(point_12_output_keeps_timecode_and_frame_kind, OUTPUT | EACH_MEMORY | QUICK)
{
	static const uint32_t choices[] = {
		V4L2_BUF_FLAG_KEYFRAME | V4L2_BUF_FLAG_TIMECODE,
		V4L2_BUF_FLAG_PFRAME,
		V4L2_BUF_FLAG_BFRAME,
	};
	struct stream stream = stream_allocated();

	for (size_t i = 0; i < COUNT_OF(choices); i++) {
		struct v4l2_buffer done = round_trip(&stream, choices[i], &timecode);

		CHECK_EQ(done.flags & (FRAME_KINDS | V4L2_BUF_FLAG_TIMECODE), choices[i]);
		if (choices[i] & V4L2_BUF_FLAG_TIMECODE)
			CHECK(memcmp(&done.timecode, &timecode, sizeof(timecode)) == 0);
	}
}

TEST(point_12_capture_takes_no_metadata_from_the_program, CAPTURE | EACH_MEMORY)
{
	struct stream stream = stream_allocated();
	struct v4l2_buffer done = round_trip(
		&stream, FRAME_KINDS | V4L2_BUF_FLAG_TIMECODE | V4L2_BUF_FLAG_LAST, &timecode);

	CHECK_EQ(done.flags & (FRAME_KINDS | V4L2_BUF_FLAG_LAST), 0);
	CHECK(!(done.flags & V4L2_BUF_FLAG_TIMECODE) || done.timecode.type != timecode.type);
}

TEST(point_12_capture_keeps_the_drivers_timecode, CAPTURE | VIDEO | EACH_MEMORY)
{
	struct stream stream = stream_opened();
	struct v4l2_buffer done;
	v4l2_std_id standard;

	NEED_STREAMING_DRIVER("timecodes");
	if (try_ioctl(&stream, VIDIOC_G_STD, &standard) < 0)
		skip("only a television input has timecodes");
	stream_start(&stream);
	dequeue(&stream);
	done = dequeue(&stream).head;
	CHECK(done.flags & V4L2_BUF_FLAG_TIMECODE);
	CHECK_EQ(done.timecode.type, V4L2_TC_TYPE_30FPS);
	CHECK_EQ(done.timecode.frames, done.sequence % 30);
}

TEST(point_12_cache_hints_survive_where_the_driver_takes_them, EACH_MEMORY)
{
	const uint32_t takes_hints = V4L2_BUF_CAP_SUPPORTS_MMAP_CACHE_HINTS;
	struct stream stream = stream_opened();
	uint32_t offered = stream_capabilities(&stream) & takes_hints;

	if (stream.memory == V4L2_MEMORY_MMAP)
		CHECK_EQ(offered, subject.driver.buffer_capabilities & takes_hints);
	stream_allocate(&stream, USUAL_BUFFERS);
	CHECK_EQ(round_trip(&stream, CACHE_HINTS, &timecode).flags & CACHE_HINTS,
		 offered && stream.memory == V4L2_MEMORY_MMAP ? CACHE_HINTS : 0);
}

TEST(point_14_buffer_type_streams, EACH_MEMORY | QUICK)
{
	struct stream stream = stream_running();

	CHECK_EQ(V4L2_TYPE_IS_OUTPUT(stream.type), V4L2_TYPE_IS_OUTPUT(subject.driver.type));
	if (!type_is_video(stream.type))
		CHECK_EQ(stream.type, subject.driver.type);
	CHECK_EQ(query(&stream, 0).head.type, stream.type);
	check_flows(&stream);
}

static int error_of(int result)
{
	return result < 0 ? errno : 0;
}

TEST(point_14_overlay_and_metadata_pass_through, ANY)
{
	static const uint32_t types[] = { V4L2_BUF_TYPE_VIDEO_OVERLAY,
					  V4L2_BUF_TYPE_VIDEO_OUTPUT_OVERLAY,
					  V4L2_BUF_TYPE_META_CAPTURE, V4L2_BUF_TYPE_META_OUTPUT };
	struct stream stream = stream_opened();

	for (size_t i = 0; i < COUNT_OF(types); i++) {
		struct v4l2_format shown = { .type = types[i] }, real = shown;
		int expected = ask_driver(VIDIOC_G_FMT, &real);

		CHECK_EQ(error_of(try_ioctl(&stream, VIDIOC_G_FMT, &shown)), expected);
		CHECK(memcmp(shown.fmt.raw_data, real.fmt.raw_data, sizeof(real.fmt.raw_data)) ==
		      0);
	}
}

TEST(point_14_overlay_memory_is_not_emulated, ANY)
{
	struct stream stream = stream_opened();
	struct v4l2_requestbuffers request = { .count = USUAL_BUFFERS,
					       .type = subject.driver.type,
					       .memory = V4L2_MEMORY_OVERLAY };
	int expected = ask_driver(VIDIOC_REQBUFS, &request);

	stream.memory = V4L2_MEMORY_OVERLAY;
	CHECK_FAILS_EITHER(try_request(&stream, USUAL_BUFFERS), expected, EINVAL);
}
