#include <poll.h>

#include "harness.h"

static int result;

static int answer(uint32_t request, void *arg)
{
	if (request == VIDIOC_S_FMT)
		((struct v4l2_format *)arg)->fmt.pix.width = 640;
	return result;
}

static void start(void)
{
	harness_prepare();
	harness.answer = answer;
	harness_start(false);
}

TestSuite(hints, .init = start, .fini = harness_finish);

static void allocate(uint32_t count)
{
	traced_ioctl(VIDIOC_REQBUFS,
		     &(struct v4l2_requestbuffers){ .count = count, .type = 1, .memory = 1 });
}

static void pass(uint32_t request, uint32_t index)
{
	traced_ioctl(request, &(struct v4l2_buffer){ .index = index, .type = 1, .memory = 1 });
}

static void set_width(uint32_t width)
{
	traced_ioctl(VIDIOC_S_FMT,
		     &(struct v4l2_format){ .type = 1,
					    .fmt.pix = { .width = width,
							 .height = 480,
							 .pixelformat = V4L2_PIX_FMT_YUYV } });
}

static void stream_two_buffers(void)
{
	allocate(2);
	pass(VIDIOC_QBUF, 0);
	pass(VIDIOC_QBUF, 1);
	traced_ioctl(VIDIOC_STREAMON, &(int){ 1 });
}

Test(hints, a_correct_program_gets_none)
{
	set_width(640);
	stream_two_buffers();
	for (uint32_t i = 0; i < 6; i++) {
		pass(VIDIOC_DQBUF, i % 2);
		pass(VIDIOC_QBUF, i % 2);
	}
	traced_ioctl(VIDIOC_STREAMOFF, &(int){ 1 });
	allocate(0);
	set_width(0);
	assert_not_traced("hint:");
}

Test(hints, queueing_twice)
{
	stream_two_buffers();
	result = -EINVAL;
	pass(VIDIOC_QBUF, 5);
	assert_not_traced("hint:");
	pass(VIDIOC_QBUF, 1);
	assert_traced("hint: buffer 1 is already queued");
}

Test(hints, streamoff_returns_the_buffers)
{
	stream_two_buffers();
	traced_ioctl(VIDIOC_STREAMOFF, &(int){ 1 });
	result = -EINVAL;
	pass(VIDIOC_QBUF, 1);
	assert_not_traced("hint:");
}

Test(hints, format_while_buffers_exist)
{
	allocate(3);
	result = -EBUSY;
	set_width(640);
	assert_traced("hint: VIDIOC_S_FMT while 3 buffers exist");
}

Test(hints, a_changed_format)
{
	set_width(123);
	assert_traced(
		"asked for 123x480 YUYV and must use 640x480 YUYV; --scale delivers any size");
}

Test(hints, holding_every_buffer_is_told_once)
{
	stream_two_buffers();
	pass(VIDIOC_DQBUF, 0);
	assert_not_traced("hint:");
	pass(VIDIOC_DQBUF, 1);
	pass(VIDIOC_QBUF, 1);
	pass(VIDIOC_DQBUF, 1);
	cr_assert_eq(times_in_trace("holds every buffer"), 1);
}

static int expect_warning(uint32_t request, void *arg)
{
	(void)request;
	(void)arg;
	cr_assert_eq(times_in_trace("has queued none"), 1);
	return -EAGAIN;
}

Test(hints, a_starved_dqbuf_is_told_before_it_blocks)
{
	allocate(2);
	traced_ioctl(VIDIOC_STREAMON, &(int){ 1 });
	harness.answer = expect_warning;
	pass(VIDIOC_DQBUF, 0);
	pass(VIDIOC_DQBUF, 0);
	cr_assert_eq(times_in_trace("EAGAIN"), 2);
}

Test(hints, a_starved_wait)
{
	allocate(2);
	traced_ioctl(VIDIOC_STREAMON, &(int){ 1 });
	trace_waited(&harness.device, &(struct traced_wait){ .call = "poll", .events = POLLPRI });
	assert_not_traced("hint:");
	trace_waited(&harness.device, &(struct traced_wait){ .call = "poll", .events = POLLIN });
	assert_traced("has queued none");
}
