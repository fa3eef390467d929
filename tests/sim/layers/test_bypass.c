/* The calls of a running stream that go past the layers. */
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/select.h>
#include <unistd.h>

#include "os/next.h"
#include "picture.h"
#include "spy.h"

#define FRAMES 10

static const struct program multi_planar = { .multi_planar = true };

static void pass_frame(struct video *video)
{
	fd_set readable;

	FD_ZERO(&readable);
	FD_SET(video->fd, &readable);
	cr_assert_eq(select(video->fd + 1, &readable, NULL, NULL, NULL), 1);
	cr_assert_eq(video_poll(video, POLLIN | POLLPRI), POLLIN);
	video_queue(video, video_dequeue(video).head.index);
}

static struct video *running(const char *device, const struct program *program, uint32_t memory)
{
	struct video *video = video_open(device, program);

	video_start(video, memory);
	pass_frame(video);
	return video;
}

Test(bypass, a_frame_blocks_signals_only_for_what_is_translated)
{
	static const struct {
		const char *device;
		const struct program *program;
		uint32_t memory;
		unsigned sections;
	} cases[] = {
		{ "webcam:fps=0", NULL, V4L2_MEMORY_MMAP, 0 },
		{ "mmap:fmt=YUYV", NULL, V4L2_MEMORY_MMAP, 0 },
		{ "mmap:fmt=MJPG", NULL, V4L2_MEMORY_MMAP, 0 },
		{ "userptr", NULL, V4L2_MEMORY_USERPTR, 0 },
		{ "nv12m", &multi_planar, V4L2_MEMORY_MMAP, 0 },
		{ "userptr", NULL, V4L2_MEMORY_MMAP, 1 },
		{ "mplane", NULL, V4L2_MEMORY_MMAP, 1 },
		{ "mplane", NULL, V4L2_MEMORY_USERPTR, 1 },
		{ "mplane-userptr", NULL, V4L2_MEMORY_MMAP, 1 },
		{ "hdmi-in", NULL, V4L2_MEMORY_MMAP, 1 },
		{ "mmap", &multi_planar, V4L2_MEMORY_MMAP, 1 },
		{ "nv12m", NULL, V4L2_MEMORY_MMAP, 2 },
	};

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct video *video = running(cases[i].device, cases[i].program, cases[i].memory);

		spy.critical_sections = 0;
		for (int frame = 0; frame < FRAMES; frame++)
			pass_frame(video);
		cr_expect_eq(spy.critical_sections, FRAMES * cases[i].sections, "case %zu: %u", i,
			     spy.critical_sections);
		video_close(video);
	}
}

/* The statistics make every call pass the layers. */
Test(bypass, a_buffer_is_described_as_the_layers_would)
{
	static const char *const devices[] = {
		"userptr",
		"mplane",
		"mplane-userptr",
		"mplane:offset=64:vary-offset",
		"mmap",
		"userptr:rounded:size=320x180",
		"mplane:fmt=NV12:pad-rows=8",
		"multi:userptr:fmt=MJPG",
	};

	for (size_t i = 0; i < 2 * COUNT_OF(devices); i++) {
		struct frame got[2][FRAMES];

		for (int counted = 0; counted < 2; counted++) {
			const struct program program = { .multi_planar = i % 2,
							 .counted = counted };
			struct video *video = running(devices[i / 2], &program, V4L2_MEMORY_MMAP);

			for (struct frame *frame = got[counted]; frame < got[counted] + FRAMES;
			     frame++) {
				*frame = video_dequeue(video);
				video_queue(video, frame->head.index);
				frame->head.timestamp = (struct timeval){ 0 };
				frame->head.m.planes = NULL;
			}
			video_close(video);
		}
		for (int frame = 0; frame < FRAMES; frame++) {
			cr_expect_arr_eq(&got[0][frame].head, &got[1][frame].head,
					 offsetof(struct v4l2_buffer, field) + sizeof(uint32_t),
					 "case %zu", i);
			cr_expect_eq(got[0][frame].head.memory, got[1][frame].head.memory);
			cr_expect_eq(got[0][frame].head.length, got[1][frame].head.length);
			cr_expect_arr_eq(got[0][frame].planes, got[1][frame].planes,
					 sizeof(struct v4l2_plane), "case %zu", i);
		}
	}
}

Test(bypass, mapped_follows_an_unmapping_while_the_buffer_is_queued)
{
	struct video *video = running("userptr", NULL, V4L2_MEMORY_MMAP);

	munmap(video->data[2][0], video->buffers[2].planes[0].length);
	video->data[2][0] = NULL;
	cr_assert(video_dequeue(video).head.flags & V4L2_BUF_FLAG_MAPPED);
	cr_assert_eq(video_dequeue(video).head.flags & V4L2_BUF_FLAG_MAPPED, 0);
	video_close(video);
}

/* Exporting moves the buffer, which the library refuses while it thinks that the driver has it. */
Test(bypass, a_buffer_that_left_past_the_layers_can_move)
{
	struct picture *expected = picture_of(V4L2_PIX_FMT_YUYV, 640, 360);
	struct video *video = running("userptr:fmt=YUYV:texture:heap", NULL, V4L2_MEMORY_MMAP);
	struct v4l2_exportbuffer export = { .type = video->type, .flags = O_RDWR };

	export.index = video_dequeue(video).head.index;
	cr_assert_eq(video_ioctl(video, VIDIOC_EXPBUF, &export), 0);
	memset(video->data[export.index][0], 0, expected->size);
	video_queue(video, export.index);
	for (int i = 0; i < FRAMES; i++) {
		const struct frame frame = video_dequeue(video);

		assert_frame(video, &frame, expected);
		video_queue(video, frame.head.index);
	}
	close(export.fd);
	video_close(video);
	free(expected);
}

Test(bypass, nothing_passes_once_the_stream_is_another)
{
	struct picture *expected = picture_from(V4L2_PIX_FMT_YUYV, V4L2_PIX_FMT_BGR24, 640, 360);
	struct video *video = running("mmap:fmt=YUYV:texture", NULL, V4L2_MEMORY_MMAP);

	cr_assert_eq(video_switch(video, VIDIOC_STREAMOFF), 0);
	for (uint32_t i = 0; i < VIDEO_BUFFERS; i++)
		munmap(video->data[i][0], video->buffers[i].planes[0].length);
	cr_assert_eq(video_request(video, V4L2_MEMORY_MMAP, 0), 0);
	assert_captures(video, V4L2_MEMORY_MMAP, expected);
	video_close(video);
	free(expected);
}

static struct video *replaced, *replacement;

static void run_the_first_of(const char *cameras)
{
	simulate(cameras);
	replaced = video_open_node(0, NULL);
	video_start(replaced, V4L2_MEMORY_MMAP);
	pass_frame(replaced);
}

static void replace_the_camera(int fd, uint32_t request, void *arg, int result)
{
	(void)fd, (void)arg, (void)result;
	if (request != VIDIOC_DQBUF)
		return;
	spy.after_ioctl = NULL;
	cr_assert_eq(close(replaced->fd), 0);
	replacement = video_open_node(1, NULL);
	video_start(replacement, V4L2_MEMORY_MMAP);
}

/* As another thread might, between the driver's answer and what the library makes of it. */
Test(bypass, an_answer_is_not_taken_for_that_of_the_next_file_with_the_number)
{
	run_the_first_of("userptr:fps=0,userptr:fps=0");

	struct frame frame = frame_named(replaced, 0);

	spy.after_ioctl = replace_the_camera;
	cr_assert_eq(video_buffer(replaced, VIDIOC_DQBUF, &frame), -EBADF);
	cr_assert_eq(replacement->fd, replaced->fd);
	for (uint32_t i = 0; i < VIDEO_BUFFERS; i++)
		cr_assert_eq(video_dequeue(replacement).head.index, i);
	video_close(replacement);
	free(replaced);
}

/* The stream stops beneath the layers, as it does for a DQBUF that is asleep at STREAMOFF. */
Test(bypass, a_refused_call_is_not_repeated_on_the_next_file_with_the_number)
{
	run_the_first_of("mmap:fps=0,mmap:fps=0");

	struct frame frame = frame_named(replaced, 0);

	cr_assert_eq(next_ioctl(replaced->fd, VIDIOC_STREAMOFF, &frame.head.type), 0);
	spy.after_ioctl = replace_the_camera;
	cr_assert_eq(video_buffer(replaced, VIDIOC_DQBUF, &frame), -EINVAL);
	cr_assert_eq(replacement->fd, replaced->fd);
	video_close(replacement);
	free(replaced);
}
