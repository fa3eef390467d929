/*
 * Captures frames with explicit synchronisation. Each buffer waits for an in-fence, here an eventfd
 * that stands for a consumer which is still reading it, and announces its frame by an out-fence.
 *
 *     cc -o fences fences.c && v4l2-shim --fences ./fences /dev/video0
 */
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <linux/sync_file.h>
#include <v4l2-shim/fence.h>

enum {
	BUFFERS = 4
};

static int checked(int result, const char *what)
{
	if (result < 0) {
		perror(what);
		exit(EXIT_FAILURE);
	}
	return result;
}

/* Returns the out-fence. */
static int queue_buffer(int camera, unsigned index, int in_fence)
{
	struct v4l2_buffer buffer = {
		.index = index,
		.type = V4L2_BUF_TYPE_VIDEO_CAPTURE,
		.memory = V4L2_MEMORY_MMAP,
		.flags = V4L2_BUF_FLAG_IN_FENCE | V4L2_BUF_FLAG_OUT_FENCE,
	};

	v4l2_shim_set_fence_fd(&buffer, in_fence);
	checked(ioctl(camera, VIDIOC_QBUF, &buffer), "VIDIOC_QBUF");
	if (v4l2_shim_fence_fd(&buffer) <= 0) {
		fputs("no out-fence: run this under v4l2-shim --fences\n", stderr);
		exit(EXIT_FAILURE);
	}
	return v4l2_shim_fence_fd(&buffer);
}

static int await(int fence)
{
	struct pollfd signalled = { .fd = fence, .events = POLLIN };
	struct sync_file_info info = { .flags = 0 };

	checked(poll(&signalled, 1, -1), "poll");
	checked(ioctl(fence, SYNC_IOC_FILE_INFO, &info), "SYNC_IOC_FILE_INFO");
	close(fence);
	return info.status;
}

int main(int argc, char **argv)
{
	const char *path = argc > 1 ? argv[1] : "/dev/video0";
	const int camera = checked(open(path, O_RDWR), path);
	const int consumer_done = checked(eventfd(0, 0), "eventfd");
	struct v4l2_requestbuffers request = { .count = BUFFERS,
					       .type = V4L2_BUF_TYPE_VIDEO_CAPTURE,
					       .memory = V4L2_MEMORY_MMAP };
	int out_fences[BUFFERS];

	checked(ioctl(camera, VIDIOC_REQBUFS, &request), "VIDIOC_REQBUFS");
	for (unsigned i = 0; i < BUFFERS; i++)
		out_fences[i] = queue_buffer(camera, i, consumer_done);
	checked(ioctl(camera, VIDIOC_STREAMON, &request.type), "VIDIOC_STREAMON");

	/* Until now no buffer has reached the driver. */
	checked(eventfd_write(consumer_done, 1), "eventfd_write");

	/* Some drivers keep the last buffers until more are queued. */
	for (unsigned i = 0; i < BUFFERS / 2; i++)
		printf("buffer %u: %s\n", i, await(out_fences[i]) == 1 ? "done" : "failed");
	return EXIT_SUCCESS;
}
