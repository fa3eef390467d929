/* read() and write() work on every device, under the points of the contract that apply to them. */
#include <sys/syscall.h>

#include "../support/suite.h"

static struct stream stream_for_transfers(void)
{
	struct stream stream = stream_opened();

	if (stream.format.planes > 1)
		skip("read() and write() carry only one memory plane");
	return stream;
}

static uint8_t scrap[1 << 20];

static int try_transfer(const struct stream *stream)
{
	size_t size = stream->format.sizes[0];

	CHECK(size <= sizeof(scrap));
	return (int)(stream->output ? write(stream->fd, scrap, size)
				    : read(stream->fd, scrap, size));
}

TEST(device_offers_it, ANY)
{
	struct stream stream = stream_for_transfers();
	struct v4l2_capability capability;

	MUST(try_ioctl(&stream, VIDIOC_QUERYCAP, &capability));
	CHECK(capability.device_caps & V4L2_CAP_READWRITE);
}

static const struct {
	const char *name;
	size_t size;
} pieces[] = {
	{ "whole", SIZE_MAX },
	{ "in_pieces", 7001 },
};

TEST_EACH(point_08_frames_start_at_byte_0, QUICK, pieces)
{
	struct stream stream = stream_for_transfers();

	for (int frame = 0; frame < 6; frame++)
		transfer_frame(&stream, row->size);
}

TEST(one_call_moves_at_most_one_frame, ANY)
{
	struct stream stream = stream_for_transfers();
	int moved = MUST(stream.output ? write(stream.fd, scrap, sizeof(scrap))
				       : read(stream.fd, scrap, sizeof(scrap)));

	CHECK(moved > 0 && (uint32_t)moved <= stream.format.sizes[0]);
}

TEST(fortified_read_and_syscall_work, CAPTURE | QUICK)
{
	ssize_t (*read_chk)(int, void *, size_t, size_t) = need_symbol("__read_chk");
	struct stream stream = stream_for_transfers();
	size_t size = picture_size(&stream.format, 0), done;

	memset(scrap, BLANK, size);
	done = (size_t)MUST(read_chk(stream.fd, scrap, size / 2, sizeof(scrap)));
	while (done < size)
		done += (size_t)MUST(syscall(SYS_read, stream.fd, scrap + done, size - done));
	check_picture(&stream.format, (struct picture){ { scrap } });
}

TEST(poll_starts_it_and_says_when, QUICK)
{
	struct stream stream = stream_for_transfers();

	stream_set_nonblocking(&stream, true);
	for (int round = 0; round < 6; round++) {
		CHECK_EQ(poll_one(stream.fd, stream.ready, PATIENCE_MS), stream.ready);
		CHECK(MUST(try_transfer(&stream)) > 0);
	}
}

TEST(point_03_wrong_direction, ANY)
{
	struct stream stream = stream_for_transfers();

	CHECK_FAILS(stream.output ? read(stream.fd, scrap, 1) : write(stream.fd, scrap, 1), EINVAL);
	transfer_frame(&stream, SIZE_MAX);
}

TEST(access_mode_is_respected, ANY)
{
	struct stream stream = stream_for_transfers();

	stream.fd = subject_open(stream.output ? O_RDONLY : O_WRONLY);
	CHECK_FAILS(try_transfer(&stream), EBADF);
	stream.fd = subject_open(stream.output ? O_WRONLY : O_RDONLY);
	transfer_frame(&stream, SIZE_MAX);
}

/* Makes the device fall silent, and uses up what it had in hand. */
static void stall(const struct stream *stream)
{
	control_set(stream->fd, DROP_PERCENTAGE, 100);
	stream_set_nonblocking(stream, true);
	for (int calls = 0; try_transfer(stream) >= 0; calls++)
		CHECK(calls < 200);
	CHECK_EQ(errno, EAGAIN);
	stream_set_nonblocking(stream, false);
}

TEST(point_04_blocks_or_gives_eagain, VIDEO)
{
	struct stream stream = stream_for_transfers();
	struct call call;

	stall(&stream);
	CHECK_EQ(poll_one(stream.fd, stream.ready, 0), 0);
	count_signals(0);
	call_start_blocked(&call, try_transfer, &stream);
	check_no_spinning(nap);
	CHECK_FAILS(call_interrupt(&call), EINTR);
	call_start_blocked(&call, try_transfer, &stream);
	control_set(stream.fd, DROP_PERCENTAGE, 0);
	CHECK(MUST(call_finish(&call)) > 0);
}

TEST(blocked_call_can_be_cancelled, VIDEO | QUICK)
{
	struct stream stream = stream_for_transfers();
	struct call call;
	void *result;

	stall(&stream);
	call_start_blocked(&call, try_transfer, &stream);
	CHECK_EQ(pthread_cancel(call.thread), 0);
	CHECK_EQ(pthread_join(call.thread, &result), 0);
	CHECK(result == PTHREAD_CANCELED);
	control_set(stream.fd, DROP_PERCENTAGE, 0);
	transfer_frame(&stream, SIZE_MAX);
}

TEST(point_04_fatal_error_gives_eio, ANY)
{
	struct stream stream = stream_for_transfers();

	for (int frame = 0; frame < 3; frame++)
		transfer_frame(&stream, SIZE_MAX);
	control_press(stream.fd, BREAK_STREAM);
	for (int calls = 0; try_transfer(&stream) >= 0; calls++)
		CHECK(calls < 200);
	CHECK_EQ(errno, EIO);
}

TEST(point_05_memory_is_untouched_after_read_returns, CAPTURE)
{
	struct stream stream = stream_for_transfers();

	MUST(try_transfer(&stream));
	memset(scrap, BLANK, stream.format.sizes[0]);
	nap(MOMENT_MS);
	CHECK(is_blank(scrap, stream.format.sizes[0]));
}

TEST(bad_pointer_gives_efault, QUICK)
{
	struct stream stream = stream_for_transfers();
	uint8_t *edge = forbidden_page() - 1;

	CHECK_FAILS(stream.output ? write(stream.fd, edge, 64) : read(stream.fd, edge, 64), EFAULT);
	transfer_frame(&stream, SIZE_MAX);
}

TEST(it_excludes_streaming_until_close, ANY)
{
	struct stream stream = stream_for_transfers();

	transfer_frame(&stream, SIZE_MAX);
	CHECK_FAILS(try_request(&stream, USUAL_BUFFERS), EBUSY);
	CHECK_FAILS(try_switch(&stream, VIDIOC_STREAMOFF), EBUSY);
	transfer_frame(&stream, SIZE_MAX);
	MUST(close(stream.fd));
	check_device_is_free();
}

TEST(buffers_exclude_it_until_freed, EACH_MEMORY)
{
	struct stream stream = stream_for_transfers();

	stream_allocate(&stream, USUAL_BUFFERS);
	CHECK_FAILS(try_transfer(&stream), EBUSY);
	stream_start(&stream);
	CHECK_FAILS(try_transfer(&stream), EBUSY);
	dequeue(&stream);
	stream_off(&stream);
	stream_free(&stream);
	transfer_frame(&stream, SIZE_MAX);
}

TEST(second_open_gets_ebusy, ANY)
{
	struct stream stream = stream_for_transfers(), second = stream;

	transfer_frame(&stream, SIZE_MAX);
	second.fd = subject_open(O_RDWR);
	CHECK_FAILS(try_transfer(&second), EBUSY);
	MUST(close(stream.fd));
	transfer_frame(&second, SIZE_MAX);
}
