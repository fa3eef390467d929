/* The layers that run a stream themselves: stream, readwrite and fences. */
#include <fcntl.h>
#include <string.h>
#include <sys/eventfd.h>

#include <v4l2-shim/fence.h>

#include "camera.h"
#include "layers/fences/fence.h"

Test(stream, short_reads_are_joined_and_a_new_format_can_follow)
{
	uint8_t *expected = reference_frame(V4L2_PIX_FMT_YUYV, 640, 360);
	struct camera *camera = camera_open("read-chunked:texture", NULL);

	cr_assert_eq(camera_switch(camera, VIDIOC_STREAMON), -EINVAL);
	camera_start(camera, V4L2_MEMORY_MMAP);
	for (uint32_t i = 0; i < CAMERA_BUFFERS; i++) {
		const struct buffer buffer = camera_dequeue(camera);

		cr_assert_eq(buffer.head.sequence, i);
		cr_assert(buffer.head.flags & V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC);
		assert_frame(camera, buffer.head.index, expected);
	}
	cr_assert_eq(camera_poll(camera, POLLIN), 0);
	cr_assert_eq(camera_switch(camera, VIDIOC_STREAMOFF), 0);
	cr_assert_eq(camera_poll(camera, POLLIN), POLLERR);
	cr_assert_eq(camera_request(camera, V4L2_MEMORY_MMAP, 0), 0);
	cr_assert_eq(camera_format(camera, VIDIOC_S_FMT, V4L2_PIX_FMT_YUYV, 1280, 720, 0).width,
		     1280);
	camera_close(camera);
	free(expected);
}

Test(stream, a_programs_own_read_gets_whole_frames)
{
	const ssize_t size = 640 * 360 * 2;
	struct camera *camera = camera_open("read-chunked", NULL);
	uint8_t *frames = malloc(2 * size);

	cr_assert_eq(camera_read(camera, frames, 2 * size), size);
	cr_assert_eq(camera_read(camera, frames, 100000), 100000);
	cr_assert_eq(camera_read(camera, frames, 2 * size), size - 100000);
	camera_close(camera);
	free(frames);
}

Test(stream, a_byte_stream_loses_nothing_while_no_buffer_is_queued)
{
	struct camera *camera = camera_open("mpeg", NULL);
	size_t position = 0;

	camera_start(camera, V4L2_MEMORY_MMAP);
	for (int round = 0; round < 10; round++) {
		for (uint32_t i = 0; i < CAMERA_BUFFERS; i++) {
			const struct buffer buffer = camera_dequeue(camera);
			bool intact = buffer.planes[0].bytesused;

			for (uint32_t j = 0; j < buffer.planes[0].bytesused; j++)
				intact &= camera->data[buffer.head.index][0][j] == position++ % 251;
			cr_assert(intact);
		}
		usleep(2000);
		for (uint32_t i = 0; i < CAMERA_BUFFERS; i++)
			camera_queue(camera, i);
	}
	camera_close(camera);
}

Test(stream, the_queue_has_one_owner)
{
	struct camera *owner = camera_open("read", NULL);
	struct camera *other = camera_open_node(0, O_RDWR, NULL);
	uint8_t byte;

	cr_assert_eq(camera_request(owner, V4L2_MEMORY_MMAP, 2), 2);
	cr_assert_eq(camera_request(other, V4L2_MEMORY_MMAP, 2), -EBUSY);
	cr_assert_eq(camera_read(other, &byte, 1), -EBUSY);
	camera_close(owner);
	cr_assert_eq(camera_request(other, V4L2_MEMORY_MMAP, 2), 2);
	camera_close(other);
}

Test(readwrite, a_frame_can_be_taken_in_pieces)
{
	static const char *const devices[] = { "mmap:fmt=NV12:texture", "nv12m:texture",
					       "multi:userptr:fmt=NM12:pad=24:offset=70:texture" };
	const size_t size = 640 * 360 * 3 / 2;
	uint8_t *expected = reference_frame(V4L2_PIX_FMT_NV12, 640, 360);
	uint8_t *frame = malloc(size + 1000);

	for (size_t i = 0; i < COUNT_OF(devices); i++) {
		struct camera *camera = camera_open(devices[i], NULL);

		memset(frame, 0, size);
		for (size_t got = 0; got < size; got += 1000)
			cr_assert_eq(camera_read(camera, frame + got, 1000),
				     (ssize_t)LESSER(1000, size - got));
		cr_assert_eq(memcmp(frame, expected, size), 0, "%s", devices[i]);
		camera_close(camera);
	}
	free(frame);
	free(expected);
}

Test(readwrite, pieces_of_a_conversion_equal_the_whole)
{
	const size_t size = 640 * 360 * 3;
	struct camera *camera = camera_open("read:fmt=YUYV:texture", NULL);
	uint8_t *frames = malloc(2 * size);

	camera_format(camera, VIDIOC_S_FMT, V4L2_PIX_FMT_RGB24, 640, 360, 0);
	cr_assert_eq(camera_read(camera, frames, size), (ssize_t)size);
	cr_assert_eq(camera_read(camera, frames + size, 77), 77);
	cr_assert_eq(camera_poll(camera, POLLIN), POLLIN);
	cr_assert_eq(camera_read(camera, frames + size + 77, size), (ssize_t)size - 77);
	cr_assert_eq(memcmp(frames, frames + size, size), 0);
	cr_assert_gt(frames[0], 150);
	camera_close(camera);
	free(frames);
}

Test(readwrite, a_mere_poll_does_not_take_the_queue)
{
	struct camera *camera = camera_open("mmap", NULL);
	uint8_t byte;

	cr_assert_eq(camera_poll(camera, POLLIN) & POLLERR, 0);
	cr_assert_eq(camera_request(camera, V4L2_MEMORY_MMAP, 2), 2);
	cr_assert_eq(camera_read(camera, &byte, 1), -EBUSY);
	cr_assert_eq(camera_request(camera, V4L2_MEMORY_MMAP, 0), 0);
	cr_assert_eq(camera_read(camera, (void *)8, 1), -EFAULT);
	cr_assert_eq(camera_request(camera, V4L2_MEMORY_MMAP, 2), -EBUSY);
	camera_close(camera);
}

/* Returns the out-fence. */
static int queue_fenced(struct camera *camera, uint32_t index, int in_fence)
{
	struct buffer buffer = camera->buffers[index];

	buffer.head.flags = V4L2_BUF_FLAG_OUT_FENCE | (in_fence >= 0 ? V4L2_BUF_FLAG_IN_FENCE : 0);
	v4l2_shim_set_fence_fd(&buffer.head, in_fence);
	cr_assert_eq(camera_buffer(camera, VIDIOC_QBUF, &buffer), 0);
	return v4l2_shim_fence_fd(&buffer.head);
}

static int status_of(int fence, int timeout_ms)
{
	struct file_info info = { .flags = 0 };

	poll(&(struct pollfd){ .fd = fence, .events = POLLIN }, 1, timeout_ms);
	cr_assert_eq(fence_describe(fence, &info), 0);
	return info.status;
}

static struct camera *fenced_camera(const char *device)
{
	struct camera *camera = camera_open(device, &(struct settings){ .fences = true });

	camera_allocate(camera, V4L2_MEMORY_MMAP);
	cr_assert_eq(camera_switch(camera, VIDIOC_STREAMON), 0);
	return camera;
}

Test(fences, a_waiting_buffer_holds_back_those_behind_it)
{
	static const char *const devices[] = { "native:min=1", "read", "nv12m:min=1", "write-out" };

	for (size_t i = 0; i < COUNT_OF(devices); i++) {
		struct camera *camera = fenced_camera(devices[i]);
		const int gate = eventfd(0, 0);
		const int first = queue_fenced(camera, 1, gate);
		const int second = queue_fenced(camera, 0, -1);

		cr_assert_eq(status_of(second, 50), 0);
		cr_assert_eq(status_of(first, 0), 0);
		cr_assert_eq(eventfd_write(gate, 1), 0);
		cr_assert_eq(status_of(second, -1), 1);
		cr_assert_eq(status_of(first, 0), 1);
		cr_assert_eq(camera_dequeue(camera).head.index, 1);
		cr_assert_eq(camera_dequeue(camera).head.index, 0);
		camera_close(camera);
	}
}

Test(fences, a_failed_fence_marks_its_buffer_and_keeps_the_order)
{
	struct camera *camera = fenced_camera("native:min=1");
	struct own_fd signaller = { 0 };
	const int failing = fence_create(&signaller);

	queue_fenced(camera, 0, -1);

	const int out = queue_fenced(camera, 1, failing);

	queue_fenced(camera, 2, -1);
	close(failing);
	fence_signal(&signaller, EIO);
	for (uint32_t index = 0; index < CAMERA_BUFFERS; index++) {
		const struct buffer buffer = camera_dequeue(camera);

		cr_assert_eq(buffer.head.index, index);
		cr_assert_eq(!!(buffer.head.flags & V4L2_BUF_FLAG_ERROR), index == 1);
	}
	cr_assert_eq(status_of(out, 0), -EIO);
	camera_close(camera);
}

Test(fences, streamoff_cancels_and_a_bad_descriptor_is_refused)
{
	struct camera *camera = fenced_camera("native");
	struct buffer buffer = camera->buffers[1];
	const int out = queue_fenced(camera, 0, eventfd(0, 0));

	buffer.head.flags = V4L2_BUF_FLAG_IN_FENCE;
	v4l2_shim_set_fence_fd(&buffer.head, -1);
	cr_assert_eq(camera_buffer(camera, VIDIOC_QBUF, &buffer), -EINVAL);
	cr_assert_eq(camera_switch(camera, VIDIOC_STREAMOFF), 0);
	cr_assert_eq(status_of(out, 0), -ECANCELED);
	camera_queue(camera, 0);
	camera_close(camera);
}
