/* Frames arrive whole, on time and in order, whatever the program is doing meanwhile. */
#include "../support/suite.h"

/* Only under --planes=auto may it show both. */
TEST(device_offers_streaming_and_one_api, QUICK)
{
	const char *planes = getenv("V4L2_SHIM_PLANES");
	const uint32_t single = V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_VIDEO_OUTPUT;
	const uint32_t multi = V4L2_CAP_VIDEO_CAPTURE_MPLANE | V4L2_CAP_VIDEO_OUTPUT_MPLANE;
	struct v4l2_capability capability;

	MUST(ioctl(subject_open(O_RDWR), VIDIOC_QUERYCAP, &capability));
	CHECK(capability.device_caps & V4L2_CAP_STREAMING);
	CHECK_EQ(capability.capabilities & capability.device_caps, capability.device_caps);
	if (planes && *planes && strcmp(planes, "auto") != 0)
		CHECK(!(capability.capabilities & single) || !(capability.capabilities & multi));
}

TEST(frames_go_round_in_order, EACH_MEMORY | QUICK)
{
	struct stream stream = stream_running();

	for (uint32_t frame = 0; frame < 3 * stream.count; frame++) {
		struct buffer buffer = dequeue(&stream);

		CHECK_EQ(buffer.head.index, frame % stream.count);
		check_frame(&stream, &buffer);
		queue(&stream, buffer.head.index);
	}
}

TEST(buffers_are_served_in_the_order_queued, ANY)
{
	static const uint32_t order[] = { 2, 0, 3, 1 };
	struct stream stream = stream_allocated();

	for (size_t i = 0; i < COUNT_OF(order); i++)
		queue(&stream, order[i]);
	stream_on(&stream);
	/* Not the last, which a display keeps on show until it gets another. */
	for (size_t i = 0; i < COUNT_OF(order) - 1; i++)
		CHECK_EQ(dequeue(&stream).head.index, order[i]);
}

static bool done_before(const struct stream *stream, int64_t moment)
{
	struct buffer buffer = buffer_named(stream, 0);

	if (try_buffer(stream, VIDIOC_DQBUF, &buffer) < 0) {
		CHECK_EQ(errno, EAGAIN);
		return false;
	}
	check_frame(stream, &buffer);
	return stamp_us(&buffer) < moment;
}

TEST(buffers_fill_while_the_program_is_busy, EACH_MEMORY)
{
	struct stream stream = stream_allocated();

	stream_set_nonblocking(&stream, true);
	WITH_GROWING_PAUSE (ms) {
		int64_t woken;
		uint32_t done = 0;

		stream_start(&stream);
		nap(ms);
		woken = now_us();
		while (done < 3 && done_before(&stream, woken))
			done++;
		if (done == 3)
			break;
		stream_off(&stream);
	}
}

TEST(frame_after_starving_is_fresh, CAPTURE | VIDEO | EACH_MEMORY)
{
	struct stream stream = stream_starved();
	bool mirrored = false;

	WITH_GROWING_PAUSE (ms) {
		struct buffer buffer;

		/* Any queue beneath has time to fill with frames that are about to go stale. */
		nap(ms);
		mirrored = !mirrored;
		control_set(stream.fd, MIRROR, mirrored);
		nap(ms);
		queue(&stream, 1);
		buffer = dequeue(&stream);
		if (picture_shows_bars(&stream.format, picture_in(&stream, &buffer), mirrored))
			break;
	}
}

TEST(dropping_frames_keeps_them_whole, CAPTURE)
{
	struct stream stream = stream_starved();

	for (int pause = 0; pause < 40; pause += 5) {
		struct buffer buffer;

		nap(pause);
		queue(&stream, 0);
		buffer = dequeue(&stream);
		check_frame(&stream, &buffer);
	}
}

TEST(stream_restarts, EACH_MEMORY)
{
	struct stream stream = stream_running();

	for (int round = 0; round < 3; round++) {
		struct buffer buffer = dequeue(&stream);

		CHECK_EQ(buffer.head.index, 0);
		check_frame(&stream, &buffer);
		stream_off(&stream);
		stream_start(&stream);
	}
}

TEST(stream_restarts_in_a_new_format, VIDEO | EACH_MEMORY)
{
	struct stream stream = stream_running();

	dequeue(&stream);
	stream_off(&stream);
	stream_free(&stream);
	stream.format = format_set_size(stream.fd, stream.type, 640, 360);
	CHECK_EQ(stream.format.width, 640);
	CHECK_EQ(stream.format.height, 360);
	stream_start(&stream);
	check_flows(&stream);
}

TEST(format_is_fixed_while_there_are_buffers, VIDEO | EACH_MEMORY)
{
	struct stream stream = stream_allocated();

	CHECK_FAILS(format_try_to_set(stream.fd, stream.type, 640, 360, V4L2_FIELD_ANY), EBUSY);
	stream_start(&stream);
	CHECK_FAILS(format_try_to_set(stream.fd, stream.type, 640, 360, V4L2_FIELD_ANY), EBUSY);
	CHECK_EQ(format_get(stream.fd, stream.type).width, stream.format.width);
	check_flows(&stream);
}

TEST(starting_or_stopping_twice_is_harmless, ANY)
{
	struct stream stream = stream_allocated();

	stream_off(&stream);
	stream_start(&stream);
	stream_on(&stream);
	check_flows(&stream);
	stream_off(&stream);
	stream_off(&stream);
}

TEST(streamoff_discards_frames_that_are_done, EACH_MEMORY)
{
	struct stream stream = stream_running();

	AWAIT(state_of(&stream, 0) == V4L2_BUF_FLAG_DONE);
	stream_off(&stream);
	stream_on(&stream);
	stream_set_nonblocking(&stream, true);
	nap(MOMENT_MS);
	CHECK_FAILS(try_dequeue(&stream), EAGAIN);
}

TEST(memory_type_changes_between_streams, ANY)
{
	struct stream stream = stream_running();

	for (int round = 0; round < 2; round++) {
		dequeue(&stream);
		stream_off(&stream);
		stream_unmap(&stream);
		stream.memory = round == 0 ? V4L2_MEMORY_USERPTR : V4L2_MEMORY_MMAP;
		stream_start(&stream);
		check_flows(&stream);
	}
}
