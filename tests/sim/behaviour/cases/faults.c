/* A driver's faults reach the program, which can recover. Nothing hangs and nothing spins. */
#include "../support/suite.h"

static void check_recovers(struct stream *stream)
{
	stream_off(stream);
	stream_start(stream);
	check_flows(stream);
}

TEST(point_04_spoilt_buffer_is_flagged_and_the_stream_goes_on, EACH_MEMORY)
{
	struct stream stream = stream_allocated();
	struct buffer buffer;

	NEED_STREAMING_DRIVER("the error flag");
	control_press(stream.fd, SPOIL_BUFFER);
	stream_start(&stream);
	buffer = dequeue(&stream);
	CHECK(buffer.head.flags & V4L2_BUF_FLAG_ERROR);
	CHECK_EQ(queue(&stream, buffer.head.index).head.flags & V4L2_BUF_FLAG_ERROR, 0);
	check_flows(&stream);
}

TEST(failed_reqbufs_can_be_repeated, VIDEO | EACH_MEMORY)
{
	struct stream stream = stream_opened();

	NEED_STREAMING_DRIVER("REQBUFS");
	control_press(stream.fd, REFUSE_REQBUFS);
	CHECK_FAILS(try_request(&stream, USUAL_BUFFERS), EINVAL);
	stream_start(&stream);
	check_flows(&stream);
}

TEST(failed_qbuf_can_be_repeated, EACH_MEMORY)
{
	struct stream stream = stream_allocated();
	struct buffer buffer;

	NEED_STREAMING_DRIVER("QBUF");
	control_press(stream.fd, REFUSE_QBUF);
	CHECK_FAILS(try_queue(&stream, 0), EINVAL);
	CHECK_EQ(state_of(&stream, 0), 0);

	/* Linux 6.1 forgets a refused dma-buf's length, and then takes no other `bytesused`. */
	buffer = buffer_to_queue(&stream, 0);
	buffer.planes[0].bytesused = 0;
	MUST(try_buffer(&stream, VIDIOC_QBUF, &buffer));
	queue_from(&stream, 1);
	stream_on(&stream);
	check_flows(&stream);
}

TEST(failed_streamon_keeps_the_buffers_queued, EACH_MEMORY)
{
	struct stream stream = stream_allocated();

	NEED_STREAMING_DRIVER("STREAMON");
	queue_from(&stream, 0);
	control_press(stream.fd, REFUSE_STREAMON);
	CHECK_FAILS(try_switch(&stream, VIDIOC_STREAMON), EINVAL);
	CHECK_EQ(state_of(&stream, 0), V4L2_BUF_FLAG_QUEUED);
	CHECK_FAILS(try_dequeue(&stream), EINVAL);
	stream_on(&stream);
	check_flows(&stream);
}

/* Whichever call shows it, if any does: beneath read() a failed start may simply be retried. */
TEST(failed_start_never_hangs, ANY)
{
	struct stream stream = stream_allocated();

	queue_from(&stream, 0);
	control_press(stream.fd, REFUSE_STREAMON);
	if (try_switch(&stream, VIDIOC_STREAMON) == 0)
		CHECK(poll_one(stream.fd, stream.ready, PATIENCE_MS));
	check_recovers(&stream);
}

/* Frames that were done before the fault may still come out. */
static int cycle_until_failure(const struct stream *stream)
{
	for (uint32_t frame = 0; frame < 4 * stream->count; frame++) {
		int index = try_dequeue(stream);

		if (index < 0 || try_queue(stream, (uint32_t)index) < 0)
			return -1;
	}
	return 0;
}

TEST(point_04_fatal_error_gives_eio_until_streamoff, EACH_MEMORY)
{
	struct stream stream = stream_running();

	check_flows(&stream);
	control_press(stream.fd, BREAK_STREAM);
	CHECK_FAILS(cycle_until_failure(&stream), EIO);
	CHECK_FAILS(try_dequeue(&stream), EIO);
	CHECK_EQ(poll_one(stream.fd, stream.ready, PATIENCE_MS), POLLERR);
	check_no_spinning(nap);
	check_recovers(&stream);
}

TEST(fatal_error_wakes_a_blocked_dqbuf, CAPTURE)
{
	struct stream stream = stream_starved();
	struct call call;

	call_start_blocked(&call, try_dequeue, &stream);
	control_press(stream.fd, BREAK_STREAM);
	CHECK_FAILS(call_finish(&call), EIO);
	CHECK_FAILS(try_queue(&stream, 0), EIO);
	check_recovers(&stream);
}

TEST(point_10_drivers_drops_show_in_the_sequence, CAPTURE | VIDEO | EACH_MEMORY)
{
	struct stream stream = stream_opened();
	uint32_t frames = 0, gaps = 0, next = 0;

	NEED_STREAMING_DRIVER("the frames that it drops");
	control_set(stream.fd, DROP_PERCENTAGE, 50);
	stream_start(&stream);
	for (; gaps < 2; frames++) {
		struct buffer buffer = dequeue(&stream);

		CHECK(frames < 100);
		/* vivid repeats a number when a slow frame makes it wake early for the next. */
		CHECK(buffer.head.sequence + 1 >= next);
		check_frame(&stream, &buffer);
		gaps += buffer.head.sequence > next;
		next = buffer.head.sequence + 1;
		queue(&stream, buffer.head.index);
	}
}

TEST(silent_device_can_be_stopped, VIDEO)
{
	struct stream stream = stream_opened();

	control_set(stream.fd, DROP_PERCENTAGE, 100);
	stream_start(&stream);
	check_no_spinning(nap);
	if (!stream.output)
		CHECK_EQ(poll_one(stream.fd, POLLIN, 0), 0);
	stream_off(&stream);
	control_set(stream.fd, DROP_PERCENTAGE, 0);
	check_recovers(&stream);
}

/* vivid plugs itself back in at the last close, so this also shows that nothing holds on to it. */
static void check_comes_back(struct stream *stream)
{
	int fd;

	stream_close(stream);
	AWAIT((fd = open(subject.path, O_RDWR)) >= 0);
	MUST(close(fd));
	check_device_is_free();
}

TEST(unplugged_in_mid_stream, EACH_MEMORY | LAST)
{
	struct stream stream = stream_running();

	check_flows(&stream);
	control_press(stream.fd, UNPLUG);
	CHECK_FAILS(cycle_until_failure(&stream), ENODEV);
	CHECK_FAILS(try_dequeue(&stream), ENODEV);
	CHECK_EQ(poll_one(stream.fd, stream.ready, PATIENCE_MS), POLLERR | POLLHUP);
	check_no_spinning(nap);
	CHECK_FAILS(try_switch(&stream, VIDIOC_STREAMOFF), ENODEV);
	check_comes_back(&stream);
}

static int poll_patiently(const struct stream *stream)
{
	return poll_one(stream->fd, stream->ready, PATIENCE_MS);
}

TEST(unplugged_under_a_blocked_poll, LAST)
{
	struct stream stream = stream_starved();
	struct call call;

	call_start_blocked(&call, poll_patiently, &stream);
	control_press(stream.fd, UNPLUG);
	CHECK_EQ(call_finish(&call), POLLERR | POLLHUP);
	check_comes_back(&stream);
}
