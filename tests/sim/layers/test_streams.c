/* The layers that run a stream themselves: stream, readwrite and fences. */
#include <string.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <linux/sync_file.h>
#include <v4l2-shim/fence.h>

#include "picture.h"

#define INJECT_BUFFER_ERROR 0x00f0f042 /* the id of vivid's control */

Test(stream, short_reads_are_joined_and_a_new_format_can_follow)
{
	struct picture *expected = picture_of(V4L2_PIX_FMT_YUYV, 640, 360);
	struct video *video = video_open("read-chunked:texture", NULL);

	cr_assert_eq(video_switch(video, VIDIOC_STREAMON), -EINVAL);
	video_start(video, V4L2_MEMORY_MMAP);
	for (uint32_t i = 0; i < VIDEO_BUFFERS; i++) {
		const struct frame buffer = video_dequeue(video);

		cr_assert_eq(buffer.head.sequence, i);
		cr_assert(buffer.head.flags & V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC);
		assert_frame(video, &buffer, expected);
	}
	cr_assert_eq(video_poll(video, POLLIN), 0);
	cr_assert_eq(video_switch(video, VIDIOC_STREAMOFF), 0);
	cr_assert_eq(video_poll(video, POLLIN), POLLERR);
	cr_assert_eq(video_request(video, V4L2_MEMORY_MMAP, 0), 0);
	cr_assert_eq(video_format(video, VIDIOC_S_FMT, V4L2_PIX_FMT_YUYV, 1280, 720, 0).width,
		     1280);
	video_close(video);
	free(expected);
}

Test(stream, a_programs_own_read_gets_whole_frames)
{
	const ssize_t size = 640 * 360 * 2;
	struct video *video = video_open("read-chunked", NULL);
	uint8_t *frames = malloc(2 * size);

	cr_assert_eq(video_read(video, frames, 2 * size), size);
	cr_assert_eq(video_read(video, frames, 100000), 100000);
	cr_assert_eq(video_read(video, frames, 2 * size), size - 100000);
	video_close(video);
	free(frames);
}

Test(stream, a_byte_stream_loses_nothing_while_no_buffer_is_queued)
{
	struct video *video = video_open("mpeg", NULL);
	size_t position = 0;

	video_start(video, V4L2_MEMORY_MMAP);
	for (int round = 0; round < 10; round++) {
		for (uint32_t i = 0; i < VIDEO_BUFFERS; i++) {
			const struct frame buffer = video_dequeue(video);
			bool intact = buffer.planes[0].bytesused;

			for (uint32_t j = 0; j < buffer.planes[0].bytesused; j++)
				intact &= video->data[buffer.head.index][0][j] == position++ % 251;
			cr_assert(intact);
		}
		usleep(2000);
		for (uint32_t i = 0; i < VIDEO_BUFFERS; i++)
			video_queue(video, i);
	}
	video_close(video);
}

Test(stream, the_queue_has_one_owner)
{
	struct video *owner = video_open("read", NULL);
	struct video *other = video_open_node(0, NULL);
	uint8_t byte;

	cr_assert_eq(video_request(owner, V4L2_MEMORY_MMAP, 2), 2);
	cr_assert_eq(video_request(other, V4L2_MEMORY_MMAP, 2), -EBUSY);
	cr_assert_eq(video_read(other, &byte, 1), -EBUSY);
	video_close(owner);
	cr_assert_eq(video_request(other, V4L2_MEMORY_MMAP, 2), 2);
	video_close(other);
}

Test(readwrite, a_frame_can_be_taken_in_pieces)
{
	static const char *const devices[] = { "mmap:fmt=NV12:texture", "nv12m:texture",
					       "multi:userptr:fmt=NM12:pad=24:offset=70:texture" };
	const size_t size = 640 * 360 * 3 / 2;
	struct picture *expected = picture_of(V4L2_PIX_FMT_NV12, 640, 360);
	uint8_t *frame = malloc(size + 1000);

	for (size_t i = 0; i < COUNT_OF(devices); i++) {
		struct video *video = video_open(devices[i], NULL);

		memset(frame, 0, size);
		for (size_t got = 0; got < size; got += 1000)
			cr_assert_eq(video_read(video, frame + got, 1000),
				     size - got < 1000 ? (ssize_t)(size - got) : 1000);
		cr_assert_eq(memcmp(frame, expected->data, size), 0, "%s", devices[i]);
		video_close(video);
	}
	free(frame);
	free(expected);
}

Test(readwrite, pieces_of_a_conversion_equal_the_whole)
{
	const size_t size = 640 * 360 * 3;
	struct video *video = video_open("read:fmt=YUYV:texture", NULL);
	uint8_t *frames = malloc(2 * size);

	video_format(video, VIDIOC_S_FMT, V4L2_PIX_FMT_RGB24, 640, 360, 0);
	cr_assert_eq(video_read(video, frames, size), (ssize_t)size);
	cr_assert_eq(video_read(video, frames + size, 77), 77);
	cr_assert_eq(video_poll(video, POLLIN), POLLIN);
	cr_assert_eq(video_read(video, frames + size + 77, size), (ssize_t)size - 77);
	cr_assert_eq(memcmp(frames, frames + size, size), 0);
	cr_assert_gt(frames[0], 150);
	video_close(video);
	free(frames);
}

Test(readwrite, a_mere_poll_does_not_take_the_queue)
{
	struct video *video = video_open("mmap", NULL);
	uint8_t byte;

	cr_assert_eq(video_poll(video, POLLIN) & POLLERR, 0);
	cr_assert_eq(video_request(video, V4L2_MEMORY_MMAP, 2), 2);
	cr_assert_eq(video_read(video, &byte, 1), -EBUSY);
	cr_assert_eq(video_request(video, V4L2_MEMORY_MMAP, 0), 0);
	cr_assert_eq(video_read(video, (void *)8, 1), -EFAULT);
	cr_assert_eq(video_request(video, V4L2_MEMORY_MMAP, 2), -EBUSY);
	video_close(video);
}

/* Returns the out-fence. */
static int queue_fenced(struct video *video, uint32_t index, int in_fence)
{
	struct frame buffer = video->buffers[index];

	buffer.head.flags = V4L2_BUF_FLAG_OUT_FENCE | (in_fence >= 0 ? V4L2_BUF_FLAG_IN_FENCE : 0);
	v4l2_shim_set_fence_fd(&buffer.head, in_fence);
	cr_assert_eq(video_buffer(video, VIDIOC_QBUF, &buffer), 0);
	return v4l2_shim_fence_fd(&buffer.head);
}

static int status_of(int fence, int timeout_ms)
{
	struct sync_file_info info = { .flags = 0 };

	poll(&(struct pollfd){ .fd = fence, .events = POLLIN }, 1, timeout_ms);
	cr_assert_eq(ioctl(fence, SYNC_IOC_FILE_INFO, &info), 0);
	return info.status;
}

static struct video *fenced_video(const char *device)
{
	struct video *video = video_open(device, &(struct program){ .fences = true });

	video_allocate(video, V4L2_MEMORY_MMAP);
	cr_assert_eq(video_switch(video, VIDIOC_STREAMON), 0);
	return video;
}

Test(fences, a_waiting_buffer_holds_back_those_behind_it)
{
	static const char *const devices[] = { "native:min=1", "read", "nv12m:min=1", "write-out" };

	for (size_t i = 0; i < COUNT_OF(devices); i++) {
		struct video *video = fenced_video(devices[i]);
		const int gate = eventfd(0, 0);
		const int first = queue_fenced(video, 1, gate);
		const int second = queue_fenced(video, 0, -1);

		cr_assert_eq(status_of(second, 50), 0);
		cr_assert_eq(status_of(first, 0), 0);
		cr_assert_eq(eventfd_write(gate, 1), 0);
		cr_assert_eq(status_of(second, -1), 1);
		cr_assert_eq(status_of(first, 0), 1);
		cr_assert_eq(video_dequeue(video).head.index, 1);
		cr_assert_eq(video_dequeue(video).head.index, 0);
		video_close(video);
	}
}

Test(fences, a_failed_fence_marks_its_buffer_and_keeps_the_order)
{
	struct v4l2_control next_buffer_fails = { .id = INJECT_BUFFER_ERROR };
	struct video *video = fenced_video("native:min=1:fps=0,native:min=1:fps=0");
	struct video *producer = video_open_node(1, &video->program);

	video_allocate(producer, V4L2_MEMORY_MMAP);

	const int failing = queue_fenced(producer, 0, -1);

	queue_fenced(video, 0, -1);

	const int out = queue_fenced(video, 1, failing);

	queue_fenced(video, 2, -1);
	close(failing);
	cr_assert_eq(video_ioctl(producer, VIDIOC_S_CTRL, &next_buffer_fails), 0);
	cr_assert_eq(video_switch(producer, VIDIOC_STREAMON), 0);
	for (uint32_t index = 0; index < VIDEO_BUFFERS; index++) {
		const struct frame buffer = video_dequeue(video);

		cr_assert_eq(buffer.head.index, index);
		cr_assert_eq(!!(buffer.head.flags & V4L2_BUF_FLAG_ERROR), index == 1);
	}
	cr_assert_eq(status_of(out, 0), -EIO);
	video_close(producer);
	video_close(video);
}

Test(fences, streamoff_cancels_and_a_bad_descriptor_is_refused)
{
	struct video *video = fenced_video("native");
	struct frame buffer = video->buffers[1];
	const int out = queue_fenced(video, 0, eventfd(0, 0));

	buffer.head.flags = V4L2_BUF_FLAG_IN_FENCE;
	v4l2_shim_set_fence_fd(&buffer.head, -1);
	cr_assert_eq(video_buffer(video, VIDIOC_QBUF, &buffer), -EINVAL);
	cr_assert_eq(video_switch(video, VIDIOC_STREAMOFF), 0);
	cr_assert_eq(status_of(out, 0), -ECANCELED);
	video_queue(video, 0);
	video_close(video);
}
