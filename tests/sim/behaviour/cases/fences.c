/* Points 16 to 21 of the buffer contract. No mainline kernel has these, so none is a reference. */
#include <sys/epoll.h>
#include <sys/eventfd.h>

#include <linux/sync_file.h>

#include <v4l2-shim/fence.h>

#include "../support/suite.h"

enum {
	NO_FENCE = -1,
	PENDING = 0,
	SIGNALLED = 1,
};

/* The program's copy of an in-fence may be closed, so the means to signal it is kept apart. */
struct fence {
	int fd;
	int handle;
	void (*signal)(int handle);
};

static void signal_by_writing(int fd)
{
	MUST(eventfd_write(fd, 1));
}

static struct fence fence_from_eventfd(void)
{
	int fd = MUST(eventfd(0, 0));

	return (struct fence){ fd, MUST(dup(fd)), signal_by_writing };
}

static struct fence fence_from_pipe(void)
{
	int ends[2];

	MUST(pipe(ends));
	return (struct fence){ ends[0], ends[1], signal_by_writing };
}

static struct fence fence_from_vgem(void)
{
	struct fence fence = { .signal = vgem_fence_signal };

	fence.fd = vgem_fence_create(&fence.handle);
	return fence;
}

static void fence_signal(const struct fence *fence)
{
	fence->signal(fence->handle);
}

static int status_of(int fence)
{
	struct sync_file_info information = { 0 };

	MUST(ioctl(fence, SYNC_IOC_FILE_INFO, &information));
	return information.status;
}

static int await_status(int fence)
{
	CHECK(poll_one(fence, POLLIN, PATIENCE_MS) & POLLIN);
	return status_of(fence);
}

/* Returns what QBUF left in `fence_fd`, or -1. */
static int try_queue_with(const struct stream *stream, uint32_t index, uint32_t flags, int fence)
{
	struct buffer buffer = buffer_to_queue(stream, index);

	buffer.head.flags = flags;
	v4l2_shim_set_fence_fd(&buffer.head, fence);
	if (!stream->output)
		blank(stream, index);
	if (try_buffer(stream, VIDIOC_QBUF, &buffer) < 0)
		return -1;
	CHECK_EQ(buffer.head.flags & V4L2_BUF_FLAG_OUT_FENCE, flags & V4L2_BUF_FLAG_OUT_FENCE);
	return flags & V4L2_BUF_FLAG_OUT_FENCE ? v4l2_shim_fence_fd(&buffer.head) : 0;
}

static void queue_behind(const struct stream *stream, uint32_t index, int fence)
{
	MUST(try_queue_with(stream, index, V4L2_BUF_FLAG_IN_FENCE, fence));
}

static int queue_for_fence(const struct stream *stream, uint32_t index, int in_fence)
{
	uint32_t flags = in_fence == NO_FENCE ? 0 : V4L2_BUF_FLAG_IN_FENCE;

	return MUST(try_queue_with(stream, index, flags | V4L2_BUF_FLAG_OUT_FENCE, in_fence));
}

static void check_is_held_back(const struct stream *stream, uint32_t index)
{
	nap(MOMENT_MS);
	CHECK_EQ(state_of(stream, index), V4L2_BUF_FLAG_QUEUED);
	CHECK(stream->output || buffer_is_blank(stream, index));
}

static void check_comes_next(const struct stream *stream, uint32_t index)
{
	struct buffer buffer = dequeue(stream);

	CHECK_EQ(buffer.head.index, index);
	check_frame(stream, &buffer);
}

/* The one kind of fence that a program can make fail: an out-fence whose work is cancelled. */
static int failed_fence(const struct stream *stream)
{
	int fence = queue_for_fence(stream, 0, NO_FENCE);

	stream_off(stream);
	CHECK(await_status(fence) < 0);
	return fence;
}

static const struct {
	const char *name;
	struct fence (*create)(void);
} kinds[] = {
	{ "sync_file", fence_from_vgem },
	{ "eventfd", fence_from_eventfd },
	{ "pipe", fence_from_pipe },
};

TEST_EACH(point_16_buffer_waits_for_a, FENCES | EACH_MEMORY, kinds)
{
	struct stream stream = stream_allocated();
	struct fence fence = row->create();

	queue_behind(&stream, 0, fence.fd);
	MUST(close(fence.fd));
	queue_from(&stream, 1);
	stream_on(&stream);
	check_is_held_back(&stream, 0);
	CHECK_EQ(poll_one(stream.fd, stream.ready, 0), 0);
	CHECK_FAILS(try_queue(&stream, 0), EINVAL);
	fence_signal(&fence);
	check_comes_next(&stream, 0);
}

TEST(point_16_fence_wakes_a_blocked_dqbuf_and_nothing_spins, FENCES | QUICK)
{
	struct stream stream = stream_starved();
	struct fence fence = fence_from_eventfd();
	struct call call;

	queue_behind(&stream, 0, fence.fd);
	queue_from(&stream, 1);
	call_start_blocked(&call, try_dequeue, &stream);
	check_no_spinning(nap);
	fence_signal(&fence);
	CHECK_EQ(MUST(call_finish(&call)), 0);
	check_no_spinning(nap);
}

TEST(point_16_signalled_fence_is_not_consumed, FENCES)
{
	struct stream stream = stream_allocated();
	struct fence fence = fence_from_eventfd();

	fence_signal(&fence);
	for (uint32_t index = 0; index < stream.count; index++)
		queue_behind(&stream, index, fence.fd);
	stream_on(&stream);
	check_flows(&stream);
	CHECK_EQ(poll_one(fence.fd, POLLIN, 0), POLLIN);
}

TEST(point_16_flag_needs_a_descriptor, FENCES | EACH_MEMORY)
{
	struct stream stream = stream_allocated();

	CHECK_FAILS(try_queue_with(&stream, 0, V4L2_BUF_FLAG_IN_FENCE, -1), EINVAL);
	CHECK_FAILS(try_queue_with(&stream, 0, V4L2_BUF_FLAG_IN_FENCE, 999), EINVAL);
	CHECK_EQ(state_of(&stream, 0), 0);
}

TEST(point_16_descriptor_is_ignored_without_the_flag, FENCES | EACH_MEMORY)
{
	struct stream stream = stream_allocated();

	MUST(try_queue_with(&stream, 0, 0, fence_from_eventfd().fd));
	MUST(try_queue_with(&stream, 1, 0, 999));
	queue_from(&stream, 2);
	stream_on(&stream);
	check_flows(&stream);
}

TEST(point_16_bad_buffer_is_refused_before_its_fence_signals, FENCES | EACH_MEMORY)
{
	const uint32_t both = V4L2_BUF_FLAG_IN_FENCE | V4L2_BUF_FLAG_OUT_FENCE;
	struct stream stream = stream_allocated();
	struct fence fence = fence_from_eventfd();
	size_t before;

	queue(&stream, 0);
	before = open_descriptors().count;
	CHECK_FAILS(try_queue_with(&stream, 0, both, fence.fd), EINVAL);
	stream.memory = V4L2_MEMORY_OVERLAY;
	CHECK_FAILS(try_queue_with(&stream, 1, both, fence.fd), EINVAL);
	CHECK_EQ(open_descriptors().count, before);
}

TEST(point_17_waiting_buffer_holds_back_those_behind, FENCES | EACH_MEMORY)
{
	struct fence early = fence_from_eventfd(), late = fence_from_pipe();
	struct stream stream = stream_opened();

	stream_allocate(&stream, 6);
	queue(&stream, 0);
	queue(&stream, 1);
	queue_behind(&stream, 2, early.fd);
	queue(&stream, 3);
	queue_behind(&stream, 4, late.fd);
	queue_from(&stream, 5);
	stream_on(&stream);
	check_comes_next(&stream, 0);
	fence_signal(&late);
	check_is_held_back(&stream, 3);
	check_is_held_back(&stream, 4);
	fence_signal(&early);
	for (uint32_t index = 1; index <= 4; index++)
		check_comes_next(&stream, index);
}

TEST(point_18_failed_fence_marks_its_buffer_and_keeps_the_order, FENCES | EACH_MEMORY | QUICK)
{
	struct stream stream = stream_allocated();
	int failed = failed_fence(&stream), passed_on;
	struct buffer buffer;

	queue(&stream, 0);
	passed_on = queue_for_fence(&stream, 1, failed);
	queue_from(&stream, 2);
	stream_on(&stream);
	check_comes_next(&stream, 0);
	buffer = dequeue(&stream);
	CHECK_EQ(buffer.head.index, 1);
	CHECK(buffer.head.flags & V4L2_BUF_FLAG_ERROR);
	CHECK(await_status(passed_on) < 0);
	queue(&stream, 0);
	queue(&stream, 1);
	check_flows(&stream);
}

TEST(point_19_out_fence_signals_when_the_buffer_is_done, FENCES | EACH_MEMORY | QUICK)
{
	struct stream stream = stream_allocated();
	int fence = queue_for_fence(&stream, 0, NO_FENCE);
	struct buffer buffer;

	CHECK_EQ(fcntl(fence, F_GETFD), FD_CLOEXEC);
	CHECK_EQ(poll_one(fence, POLLIN, 0), 0);
	CHECK_EQ(status_of(fence), PENDING);
	queue_from(&stream, 1);
	stream_on(&stream);
	CHECK_EQ(await_status(fence), SIGNALLED);

	/* The frame is there before DQBUF: that is what a fence is for. */
	buffer = query(&stream, 0);
	CHECK_EQ(buffer.head.flags & STATE_FLAGS, V4L2_BUF_FLAG_DONE);
	check_frame(&stream, &buffer);
	stream_set_nonblocking(&stream, true);
	check_comes_next(&stream, 0);
	stream_close(&stream);
	CHECK_EQ(await_status(fence), SIGNALLED);
}

/* Another process watches, while this one is in no call that the library sees. */
TEST(point_19_both_fences_work_outside_any_call, FENCES | EACH_MEMORY)
{
	struct stream stream = stream_starved();
	struct fence in = fence_from_eventfd();
	int out = queue_for_fence(&stream, 0, in.fd);
	pid_t child;

	CHECK(out != in.fd);
	queue_from(&stream, 1);
	IN_CHILD (child) {
		CHECK_EQ(poll_one(out, POLLIN, MOMENT_MS), 0);
		fence_signal(&in);
		CHECK_EQ(await_status(out), SIGNALLED);
		_exit(PASSED);
	}
	child_finish(child);
	CHECK_EQ(dequeue(&stream).head.index, 0);
}

TEST(point_19_out_fence_works_with_dup_and_epoll, FENCES)
{
	struct stream stream = stream_starved();
	struct fence in = fence_from_eventfd();
	struct epoll_event event = { .events = EPOLLIN };
	int epoll = MUST(epoll_create1(0));
	int original = queue_for_fence(&stream, 0, in.fd), out = MUST(dup(original));

	MUST(close(original));
	queue_from(&stream, 1);
	MUST(epoll_ctl(epoll, EPOLL_CTL_ADD, out, &event));
	CHECK_EQ(epoll_wait(epoll, &event, 1, 0), 0);
	fence_signal(&in);
	CHECK_EQ(epoll_wait(epoll, &event, 1, PATIENCE_MS), 1);
	CHECK_EQ(event.events, EPOLLIN);
	CHECK_EQ(status_of(out), SIGNALLED);
}

TEST(point_19_fences_closed_unread_leave_nothing_behind, FENCES)
{
	struct fence in = fence_from_eventfd();
	struct stream stream;
	size_t before;

	check_device_is_free();
	before = open_descriptors().count;
	fence_signal(&in);
	stream = stream_running();
	for (uint32_t frame = 0; frame < 2 * stream.count; frame++)
		MUST(close(queue_for_fence(&stream, dequeue(&stream).head.index, in.fd)));
	stream_close(&stream);
	CHECK_EQ(open_descriptors().count, before);
}

TEST(point_19_spoilt_buffer_fails_its_fence, FENCES)
{
	struct stream stream = stream_allocated();
	int fence = queue_for_fence(&stream, 0, NO_FENCE);

	NEED_STREAMING_DRIVER("the error flag");
	queue_from(&stream, 1);
	control_press(stream.fd, SPOIL_BUFFER);
	stream_on(&stream);
	CHECK(await_status(fence) < 0);
}

TEST(point_19_out_fence_is_a_peers_in_fence, FENCES | EACH_MEMORY)
{
	struct stream stream, peer;

	if (!subject.peer)
		skip("no second device was given");
	stream = stream_allocated();
	peer = stream_on_descriptor(MUST(open(subject.peer, O_RDWR)));
	stream_allocate(&peer, USUAL_BUFFERS);
	queue_behind(&peer, 0, queue_for_fence(&stream, 0, NO_FENCE));
	queue_from(&peer, 1);
	stream_on(&peer);
	check_is_held_back(&peer, 0);
	queue_from(&stream, 1);
	stream_on(&stream);
	check_comes_next(&peer, 0);
	CHECK_EQ(state_of(&stream, 0), V4L2_BUF_FLAG_DONE);
}

TEST(point_20_streamoff_signals_every_fence_and_drops_the_waiting, FENCES | EACH_MEMORY | QUICK)
{
	struct stream stream = stream_starved();
	struct fence never = fence_from_eventfd();
	int done = queue_for_fence(&stream, 0, NO_FENCE), waiting, behind;

	queue(&stream, 1);
	waiting = queue_for_fence(&stream, 2, never.fd);
	behind = queue_for_fence(&stream, 3, NO_FENCE);
	CHECK_EQ(await_status(done), SIGNALLED);
	stream_off(&stream);
	CHECK_EQ(status_of(done), SIGNALLED);
	CHECK(status_of(waiting) < 0 && poll_one(waiting, POLLIN, 0) == POLLIN);
	CHECK(status_of(behind) < 0 && poll_one(behind, POLLIN, 0) == POLLIN);

	stream_on(&stream);
	fence_signal(&never);
	nap(MOMENT_MS);
	CHECK_EQ(state_of(&stream, 2), 0);
	queue_from(&stream, 0);
	check_flows(&stream);
}

static const struct {
	const char *name;
	void (*end)(struct stream *stream);
} endings[] = {
	{ "reqbufs", stream_free },
	{ "close", stream_close },
};

TEST_EACH(point_20_fences_also_fail_on, FENCES, endings)
{
	struct stream stream = stream_allocated();
	int queued = queue_for_fence(&stream, 0, NO_FENCE);
	int waiting = queue_for_fence(&stream, 1, fence_from_eventfd().fd);

	row->end(&stream);
	CHECK(await_status(queued) < 0);
	CHECK(await_status(waiting) < 0);
}

TEST(point_21_proposals_flags_are_not_set, FENCES)
{
	const uint32_t fences_capability = 0x20000000, unordered = 0x0004;
	struct stream stream = stream_opened();
	struct v4l2_fmtdesc entry = { .type = stream.type };
	struct v4l2_capability capability;

	MUST(try_ioctl(&stream, VIDIOC_QUERYCAP, &capability));
	CHECK_EQ(capability.device_caps & fences_capability,
		 subject.driver.capabilities & fences_capability);
	for (; try_ioctl(&stream, VIDIOC_ENUM_FMT, &entry) == 0; entry.index++)
		CHECK(!(entry.flags & unordered) || entry.flags & V4L2_FMT_FLAG_COMPRESSED);
}

TEST(point_21_each_out_fence_follows_its_own_buffer, FENCES | EACH_MEMORY)
{
	struct stream stream = stream_starved();
	struct fence gate = fence_from_eventfd();
	int first = queue_for_fence(&stream, 3, NO_FENCE), gated;

	queue(&stream, 1);
	gated = queue_for_fence(&stream, 0, gate.fd);
	queue(&stream, 2);
	CHECK_EQ(await_status(first), SIGNALLED);
	check_is_held_back(&stream, 0);
	CHECK_EQ(status_of(gated), PENDING);
	fence_signal(&gate);
	CHECK_EQ(await_status(gated), SIGNALLED);
	CHECK_EQ(state_of(&stream, 0), V4L2_BUF_FLAG_DONE);
}
