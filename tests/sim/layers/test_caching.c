/* Which memory the driver is asked for when the library will read its frames. */
#include <linux/dma-buf.h>

#include "picture.h"
#include "spy.h"
#include "v4l2/videodev.h"

#define YUYV_CAMERA "fmt=YUYV:texture:"

static const uint32_t methods[] = { V4L2_MEMORY_MMAP, V4L2_MEMORY_USERPTR, BY_FILE };

static uint32_t driver_memory;
static bool non_coherent;

static void note_memory(int fd, uint32_t request, void *arg, int result)
{
	struct v4l2_requestbuffers *buffers = arg;

	(void)fd;
	if (request == VIDIOC_REQBUFS && !result && buffers->count) {
		driver_memory = buffers->memory;
		non_coherent = request_extras(buffers)->flags & MEMORY_FLAG_NON_COHERENT;
	}
}

Test(caching, frames_that_are_read_go_to_cached_memory_where_there_is_any)
{
	static const struct {
		const char *device;
		uint32_t memory;
		bool non_coherent;
	} cases[] = {
		{ YUYV_CAMERA "mmap:userptr:dmabuf:heap:hints", V4L2_MEMORY_MMAP, true },
		{ YUYV_CAMERA "mmap:userptr:dmabuf:heap", V4L2_MEMORY_USERPTR, false },
		{ YUYV_CAMERA "mmap:dmabuf:heap", V4L2_MEMORY_DMABUF, false },
		{ YUYV_CAMERA "mmap:userptr:dmabuf:heap:pins=1", V4L2_MEMORY_MMAP, false },
		{ YUYV_CAMERA "mmap:userptr:bounces", V4L2_MEMORY_MMAP, false },
		{ YUYV_CAMERA "mmap:hints:coherent-only", V4L2_MEMORY_MMAP, false },
		{ YUYV_CAMERA "mmap", V4L2_MEMORY_MMAP, false },
		{ YUYV_CAMERA "mmap:userptr:driver=uvcvideo", V4L2_MEMORY_MMAP, false },
		{ YUYV_CAMERA "mmap:userptr:old", V4L2_MEMORY_MMAP, false },
	};
	struct picture *expected = picture_from(V4L2_PIX_FMT_YUYV, V4L2_PIX_FMT_BGR24, 640, 360);

	spy.after_ioctl = note_memory;
	for (size_t i = 0; i < COUNT_OF(cases) * COUNT_OF(methods); i++) {
		const size_t row = i / COUNT_OF(methods);
		struct video *video = video_open(cases[row].device, NULL);

		assert_captures(video, methods[i % COUNT_OF(methods)], expected);
		cr_expect(driver_memory == cases[row].memory &&
				  non_coherent == cases[row].non_coherent,
			  "%s, method %zu: memory %u, flag %d", cases[row].device,
			  i % COUNT_OF(methods), driver_memory, non_coherent);
		video_close(video);
	}
	free(expected);
}

Test(caching, a_driver_that_keeps_the_buffers_of_the_trial_gets_its_own)
{
	struct picture *expected = picture_from(V4L2_PIX_FMT_YUYV, V4L2_PIX_FMT_BGR24, 640, 360);
	struct video *video = video_open(YUYV_CAMERA "mmap:userptr:idle-streamoff", NULL);

	assert_captures(video, V4L2_MEMORY_MMAP, expected);
	video_close(video);
	free(expected);
}

Test(caching, buffers_that_are_created_do_without_the_flag_if_they_must)
{
	struct video *video = video_open(YUYV_CAMERA "mmap:hints:coherent-only", NULL);
	struct v4l2_create_buffers create = { .count = 1,
					      .memory = V4L2_MEMORY_MMAP,
					      .format.type = video->type };

	video_set(video, V4L2_PIX_FMT_BGR24, 640, 360);
	cr_assert_eq(video_ioctl(video, VIDIOC_G_FMT, &create.format), 0);
	cr_assert_eq(video_ioctl(video, VIDIOC_CREATE_BUFS, &create), 0);

	const uint32_t first_count = create.count;

	cr_assert_eq(video_ioctl(video, VIDIOC_CREATE_BUFS, &create), 0);
	cr_assert_eq(create.index, first_count);
	video_close(video);
}

Test(caching, frames_that_are_not_read_stay_in_the_drivers_memory)
{
	static const char *const devices[] = { "mmap:userptr:fmt=YUYV:hints",
					       "mplane:fmt=YUYV:hints", "mplane:fmt=YUYV:heap" };

	spy.after_ioctl = note_memory;
	for (size_t i = 0; i < COUNT_OF(devices); i++) {
		struct video *video = video_open(devices[i], NULL);

		video_allocate(video, V4L2_MEMORY_MMAP);
		cr_expect(driver_memory == V4L2_MEMORY_MMAP && !non_coherent, "%s", devices[i]);
		video_close(video);
	}
}

Test(caching, the_flag_is_the_librarys_own_affair)
{
	struct video *video = video_open(YUYV_CAMERA "mmap:hints", NULL);
	struct v4l2_requestbuffers request = { .count = 2,
					       .type = video->type,
					       .memory = V4L2_MEMORY_MMAP };
	struct v4l2_create_buffers create = { .count = 1,
					      .memory = V4L2_MEMORY_MMAP,
					      .format.type = video->type };

	spy.after_ioctl = note_memory;
	video_set(video, V4L2_PIX_FMT_BGR24, 640, 360);
	cr_assert_eq(video_ioctl(video, VIDIOC_REQBUFS, &request), 0);
	cr_assert(non_coherent);
	cr_assert_eq(request_extras(&request)->flags, 0);
	cr_assert_eq(video_ioctl(video, VIDIOC_G_FMT, &create.format), 0);
	cr_assert_eq(video_ioctl(video, VIDIOC_CREATE_BUFS, &create), 0);
	cr_assert_eq(create_extras(&create)->flags, 0);
	video_close(video);
}

static bool begun[2048]; /* by descriptor: the processor's access */
static int arrived = -1;
static unsigned syncs;

static void check_syncs(int fd, uint32_t request, void *arg, int result)
{
	const struct v4l2_buffer *buffer = arg;

	if (result)
		return;
	if (request == (uint32_t)DMA_BUF_IOCTL_SYNC) {
		const uint64_t flags = ((const struct dma_buf_sync *)arg)->flags;

		cr_assert_lt((size_t)fd, COUNT_OF(begun));
		cr_assert(flags & DMA_BUF_SYNC_READ);
		cr_assert_eq(begun[fd], (flags & DMA_BUF_SYNC_END) != 0, "out of turn");
		begun[fd] = !begun[fd];
		syncs++;
	} else if (request == VIDIOC_QBUF) {
		cr_assert_not(begun[buffer->m.fd], "queued while the processor has it");
	} else if (request == VIDIOC_DQBUF || request == VIDIOC_QUERYBUF) {
		arrived = buffer->m.fd;
	}
}

static void check_access_is_begun(void)
{
	cr_assert(arrived >= 0 && begun[arrived]);
}

Test(caching, a_dmabuf_is_read_only_between_its_two_syncs)
{
	static const struct program programs[] = { { .threads = "1" }, { .threads = "2" } };
	struct picture *expected = picture_from(V4L2_PIX_FMT_YUYV, V4L2_PIX_FMT_BGR24, 640, 360);

	spy.after_ioctl = check_syncs;
	spy.before_start = check_access_is_begun;
	for (size_t i = 0; i < COUNT_OF(programs) * COUNT_OF(methods); i++) {
		struct video *video = video_open(YUYV_CAMERA "mmap:dmabuf:heap", &programs[i % 2]);

		syncs = 0;
		spy.conversions = 0;
		assert_captures(video, methods[i / 2], expected);
		video_close(video);
		cr_assert_geq(spy.conversions, CAPTURED_FRAMES);
		cr_assert_eq(syncs, 2 * spy.conversions);
	}
	free(expected);
}
