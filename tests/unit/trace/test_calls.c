#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "../../random.h"
#include "harness.h"

TestSuite(calls, .init = harness_prepare, .fini = harness_finish);

static int grant_four(uint32_t request, void *arg)
{
	(void)request;
	((struct v4l2_requestbuffers *)arg)->count = 4;
	return 0;
}

Test(calls, text_shows_what_went_in_and_what_changed)
{
	harness.answer = grant_four;
	harness_start(false);
	traced_ioctl(VIDIOC_REQBUFS,
		     &(struct v4l2_requestbuffers){ .count = 9, .type = 1, .memory = 1 });
	assert_traced(
		" video9 VIDIOC_REQBUFS(7, count=9, type=VIDEO_CAPTURE, memory=MMAP) = 0 {count=4} <");
}

Test(calls, the_driver_comes_beneath_the_program)
{
	harness_start(true);
	traced_ioctl(VIDIOC_STREAMON, &(int){ V4L2_BUF_TYPE_VIDEO_OUTPUT });

	const char *program =
		strstr(trace_text(), "video9 VIDIOC_STREAMON(7, type=VIDEO_OUTPUT) = 0 <");

	cr_assert(program);
	cr_assert(strstr(program, "video9   -> VIDIOC_STREAMON(type=VIDEO_OUTPUT) = 0 <"));
}

static int refuse_streamon(uint32_t request, void *arg)
{
	(void)arg;
	if (request == VIDIOC_STREAMON)
		return refuse(EBUSY, "a reason");
	if (request == VIDIOC_LOG_STATUS)
		refuse(EBUSY, "overcome");
	return request == VIDIOC_LOG_STATUS ? 0 : -EIO;
}

Test(calls, a_reason_goes_with_its_own_failure_only)
{
	harness.answer = refuse_streamon;
	harness_start(false);
	cr_assert_eq(traced_ioctl(VIDIOC_STREAMON, &(int){ 1 }), -EBUSY);
	cr_assert_eq(traced_ioctl(VIDIOC_LOG_STATUS, NULL), 0);
	refuse(EINVAL, "stale");
	cr_assert_eq(traced_ioctl(VIDIOC_STREAMOFF, &(int){ 1 }), -EIO);
	assert_traced(") = -1 EBUSY (shim: a reason) <");
	assert_traced("VIDIOC_LOG_STATUS(7) = 0 <");
	assert_traced(") = -1 EIO <");
}

Test(calls, bad_pointers_are_shown_and_not_followed)
{
	struct v4l2_buffer buffer = {
		.index = 3, .type = 9, .memory = 1, .length = 2, .m.planes = (void *)8
	};
	struct v4l2_ext_controls controls = { .count = UINT32_MAX, .controls = (void *)8 };

	harness_start(true);
	errno = ENOTDIR;
	traced_ioctl(VIDIOC_S_FMT, (void *)16);
	cr_assert_eq(errno, ENOTDIR);
	traced_ioctl(VIDIOC_QBUF, &buffer);
	traced_ioctl(VIDIOC_S_EXT_CTRLS, &controls);
	traced_ioctl(_IO('V', 200), NULL);
	assert_traced("VIDIOC_S_FMT(7, address=0x10)");
	assert_traced(
		"VIDIOC_QBUF(7, index=3, type=VIDEO_CAPTURE_MPLANE, memory=MMAP, length=2, planes=[])");
	assert_traced("count=4294967295, request_fd=0, controls=[])");
	assert_traced("56c8, address=0x0)");
}

Test(calls, structures_are_decoded)
{
	struct v4l2_plane plane = { .bytesused = 5, .length = 6, .m.fd = 11, .data_offset = 2 };
	struct v4l2_buffer buffer = { .type = 10,
				      .memory = 4,
				      .length = 1,
				      .m.planes = &plane,
				      .flags = V4L2_BUF_FLAG_KEYFRAME | 1U << 30 };
	struct v4l2_ext_control control = { .id = V4L2_CID_GAIN, .value = -3 };
	struct v4l2_event event = { .type = V4L2_EVENT_SOURCE_CHANGE,
				    .u.src_change.changes = 1,
				    .id = 2,
				    .timestamp = { 3, 4000 } };

	harness_start(false);
	traced_ioctl(VIDIOC_QBUF, &buffer);
	traced_ioctl(VIDIOC_S_EXT_CTRLS,
		     &(struct v4l2_ext_controls){ .count = 1, .controls = &control });
	traced_ioctl(VIDIOC_DQEVENT, &event);
	traced_ioctl(IOCTL_REMOVE_BUFS,
		     &(struct remove_buffers){ .index = 1, .count = 2, .type = 1 });
	traced_ioctl(VIDIOC_S_SELECTION,
		     &(struct v4l2_selection){ .type = 1, .target = 256, .r = { -1, 2, 3, 4 } });
	traced_ioctl(VIDIOC_S_PARM, &(struct v4l2_streamparm){
					    .type = 1, .parm.capture.timeperframe = { 1, 30 } });
	traced_ioctl(
		VIDIOC_TRY_FMT,
		&(struct v4l2_format){
			.type = 9,
			.fmt.pix_mp = { .pixelformat = V4L2_PIX_FMT_NV12M,
					.num_planes = 2,
					.plane_fmt[1] = { .sizeimage = 8, .bytesperline = 4 } } });
	assert_traced(
		"flags=KEYFRAME|0x40000000, length=1, planes=[{bytesused=5, length=6, fd=11, data_offset=2}]");
	assert_traced("VIDIOC_REMOVE_BUFS(7, index=1, count=2, type=VIDEO_CAPTURE)");
	assert_traced("controls=[{id=GAIN, value=-3}]");
	assert_traced(
		"{type=SOURCE_CHANGE, id=0x2, changes=RESOLUTION, pending=0, sequence=0, timestamp_us=3000004}");
	assert_traced("target=COMPOSE, r={left=-1, top=2, width=3, height=4}");
	assert_traced("timeperframe={numerator=1, denominator=30}");
	assert_traced(
		"pixelformat=NM12, field=ANY, num_planes=2, plane_fmt=[{bytesperline=0, sizeimage=0}, {bytesperline=4, sizeimage=8}]");
}

/* Stands for a layer that sleeps between two calls to the driver, while another thread comes by. */
static void *pass_through(void *unused)
{
	traced_ioctl(VIDIOC_LOG_STATUS, NULL);
	return unused;
}

static int ask_twice(struct layer *layer, uint32_t request, void *arg)
{
	pthread_t other;

	forward(layer, VIDIOC_G_INPUT, &(int){ 0 });
	cr_assert_eq(pthread_create(&other, NULL, pass_through, NULL), 0);
	pthread_join(other, NULL);
	return forward(layer, request, arg);
}

static int ask_often(struct layer *layer, uint32_t request, void *arg)
{
	for (int i = 0; i < 5000; i++)
		forward(layer, request, arg);
	return 0;
}

static void start_with_a_layer_between(void)
{
	static const struct ioctl_handler handlers[] = { { VIDIOC_STREAMON, ask_twice },
							 { VIDIOC_STREAMOFF, ask_often },
							 { 0 } };
	static const struct layer_ops between = { .handlers = handlers };

	harness_start(true);

	struct layer *program = harness.device.top;

	harness.device.top = program->below;
	program->below = layer_push(&harness.device, &between, sizeof(struct layer));
	harness.device.top = program;
}

Test(calls, each_thread_keeps_its_own_driver_lines)
{
	static const char *const order[] = { "9 VIDIOC_LOG_STATUS", "-> VIDIOC_LOG_STATUS",
					     "9 VIDIOC_STREAMON", "-> VIDIOC_G_INPUT",
					     "-> VIDIOC_STREAMON" };

	start_with_a_layer_between();
	traced_ioctl(VIDIOC_STREAMON, &(int){ 1 });

	const char *at = trace_text();

	for (size_t i = 0; i < COUNT_OF(order); i++) {
		at = strstr(at, order[i]);
		cr_assert(at, "%s is out of order in:\n%s", order[i], trace_text());
	}
}

Test(calls, no_driver_line_is_lost_when_there_are_too_many_to_hold)
{
	start_with_a_layer_between();
	traced_ioctl(VIDIOC_STREAMOFF, &(int){ 1 });
	cr_assert_eq(times_in_trace("-> VIDIOC_STREAMOFF"), 5000);
}

static uint64_t seed = 1;

/* Small numbers select the variants of a structure, and large ones make long lines. */
static void fill(uint32_t *words, size_t size)
{
	for (size_t i = 0; i < size / sizeof(*words); i++)
		words[i] = random_below(&seed, random_below(&seed, 3) ? UINT32_MAX : 15);
}

/* A pointer is not left to chance, since it might lead into the sanitizer's own memory. */
static int scramble(uint32_t request, void *arg)
{
	static uint64_t array[256];
	void *pointer = random_below(&seed, 4) ? array : NULL;

	fill(arg, _IOC_SIZE(request));
	fill((uint32_t *)array, sizeof(array));
	if (request == VIDIOC_QBUF || request == VIDIOC_DQBUF)
		((struct v4l2_buffer *)arg)->m.planes = pointer;
	if (request == VIDIOC_S_EXT_CTRLS)
		((struct v4l2_ext_controls *)arg)->controls = pointer;
	return random_below(&seed, 4) ? 0 : -(int)random_below(&seed, 200);
}

Test(calls, any_bytes_give_whole_lines)
{
	static const uint32_t requests[] = {
		VIDIOC_QUERYCAP, VIDIOC_S_FMT,	   VIDIOC_CREATE_BUFS, VIDIOC_QBUF,
		VIDIOC_DQBUF,	 VIDIOC_REQBUFS,   VIDIOC_STREAMON,    VIDIOC_STREAMOFF,
		VIDIOC_DQEVENT,	 VIDIOC_QUERYMENU, VIDIOC_S_EXT_CTRLS, VIDIOC_S_PARM,
	};
	const unsigned rounds = 1500;
	uint64_t argument[64];

	setenv("V4L2_SHIM_TRACE_FORMAT", "json", 1);
	harness.answer = scramble;
	harness_start(false);
	for (unsigned i = 0; i < rounds; i++) {
		const uint32_t request = requests[random_below(&seed, COUNT_OF(requests))];

		scramble(request, argument);
		traced_ioctl(request, argument);
	}
	cr_assert_eq(times_in_trace("},\"duration_us\":"), rounds);
	cr_assert_eq(times_in_trace("}\n"), times_in_trace("{\"v\":1,"));
}
