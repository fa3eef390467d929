#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "../../random.h"
#include "picture.h"

static const uint32_t memories[] = { V4L2_MEMORY_MMAP, V4L2_MEMORY_USERPTR, V4L2_MEMORY_DMABUF };

static uint32_t flags_of(struct video *video, uint32_t index)
{
	struct frame buffer = frame_named(video, index);

	cr_assert_eq(video_buffer(video, VIDIOC_QUERYBUF, &buffer), 0);
	return buffer.head.flags;
}

static void capture_through(const char *device, const struct program *program, uint32_t memory,
			    struct picture *expected)
{
	struct video *video = video_open(device, program);

	assert_captures(video, memory, expected);
	video_close(video);
	free(expected);
}

Test(memory, every_twin_survives_any_driver_layout)
{
	static const uint32_t twins[][2] = {
		{ V4L2_PIX_FMT_NV12M, V4L2_PIX_FMT_NV12 },
		{ V4L2_PIX_FMT_NV21M, V4L2_PIX_FMT_NV21 },
		{ V4L2_PIX_FMT_NV16M, V4L2_PIX_FMT_NV16 },
		{ V4L2_PIX_FMT_NV61M, V4L2_PIX_FMT_NV61 },
		{ V4L2_PIX_FMT_YUV420M, V4L2_PIX_FMT_YUV420 },
		{ V4L2_PIX_FMT_YVU420M, V4L2_PIX_FMT_YVU420 },
		{ V4L2_PIX_FMT_YUV422M, V4L2_PIX_FMT_YUV422P },
	};
	static const char *const methods[] = { "mmap", "userptr", "dmabuf", "mmap:userptr:dmabuf" };
	static const char *const quirks[] = { "",
					      ":pad=32",
					      ":pad-rows=8",
					      ":offset=100",
					      ":offset=5000:vary-offset",
					      ":pad=16:pad-rows=2:offset=64" };
	uint64_t random = 1;

	for (int i = 0; i < 250; i++) {
		const uint32_t *twin = twins[random_below(&random, COUNT_OF(twins))];
		const char *method = methods[random_below(&random, COUNT_OF(methods))];
		const char *quirk = quirks[random_below(&random, COUNT_OF(quirks))];
		const uint32_t memory = memories[random_below(&random, COUNT_OF(memories))];
		const bool whole_pages = !random_below(&random, 4);
		const uint32_t width = whole_pages ? 256 : 17 + random_below(&random, 200);
		const uint32_t height = whole_pages ? 64 : 17 + random_below(&random, 100);
		char device[128];

		snprintf(device, sizeof(device), "multi:%s%s:fmt=%.4s:texture:any-size:heap",
			 method, quirk, (const char *)&twin[0]);
		capture_through(device, NULL, memory, picture_of(twin[1], width, height));
		snprintf(device, sizeof(device), "%s:texture:any-size:heap", method);
		capture_through(device, UNDER_PLANES_MULTI, memory,
				picture_of(twin[0], width, height));
	}
}

Test(memory, one_plane_starts_at_byte_0_whatever_the_offset)
{
	for (size_t i = 0; i < COUNT_OF(memories); i++)
		capture_through("mplane:offset=600:vary-offset:texture:heap", NULL, memories[i],
				picture_of(V4L2_PIX_FMT_YUYV, 640, 360));
}

Test(memory, mapped_follows_the_programs_own_mappings)
{
	struct video *video = video_open("nv12m", NULL);

	video_start(video, V4L2_MEMORY_MMAP);
	cr_assert(video_dequeue(video).head.flags & V4L2_BUF_FLAG_MAPPED);
	munmap(video->data[0][0], video->buffers[0].planes[0].length);
	video->data[0][0] = NULL;
	cr_assert_eq(flags_of(video, 0) & V4L2_BUF_FLAG_MAPPED, 0);
	cr_assert(flags_of(video, 1) & V4L2_BUF_FLAG_MAPPED);
	video_close(video);
}

Test(memory, mmap_is_checked_as_the_kernel_checks_it)
{
	struct video *video = video_open("userptr", NULL);

	video_allocate(video, V4L2_MEMORY_MMAP);

	const size_t length = video->buffers[0].planes[0].length;
	const struct {
		size_t length;
		int protection;
		int flags;
		off_t offset;
	} refused[] = {
		{ length, PROT_READ, MAP_PRIVATE, 0 },
		{ length, PROT_WRITE, MAP_SHARED, 0 },
		{ length + (size_t)getpagesize(), PROT_READ, MAP_SHARED, 0 },
		{ 1, PROT_READ, MAP_SHARED, getpagesize() },
		{ 1, PROT_READ, MAP_SHARED, INT64_MIN },
	};

	for (size_t i = 0; i < COUNT_OF(refused); i++) {
		const void *data = mmap(NULL, refused[i].length, refused[i].protection,
					refused[i].flags, video->fd, refused[i].offset);

		cr_assert(data == MAP_FAILED && errno == EINVAL, "request %zu", i);
	}
	video_close(video);
}

Test(memory, exporting_keeps_the_programs_mapping_alive)
{
	static const char *const devices[] = { "nv12m:texture:heap",
					       "userptr:fmt=NV12:texture:heap" };
	struct picture *expected = picture_of(V4L2_PIX_FMT_NV12, 640, 360);

	for (size_t i = 0; i < COUNT_OF(devices); i++) {
		struct video *video = video_open(devices[i], NULL);
		struct v4l2_exportbuffer export = { .type = video->type, .flags = O_RDWR };

		video_allocate(video, V4L2_MEMORY_MMAP);
		video->data[0][0][0] = 42;
		cr_assert_eq(video_ioctl(video, VIDIOC_EXPBUF, &export), 0);

		const size_t size = expected->size;
		uint8_t *exported = mmap(NULL, size, PROT_READ, MAP_SHARED, export.fd, 0);

		cr_assert_eq(exported[0], 42);
		for (uint32_t index = 0; index < VIDEO_BUFFERS; index++)
			video_queue(video, index);
		cr_assert_eq(video_switch(video, VIDIOC_STREAMON), 0);

		const struct frame first = video_dequeue(video);

		cr_assert_eq(first.head.index, 0);
		assert_frame(video, &first, expected);
		cr_assert_eq(memcmp(exported, expected->data, size), 0);
		munmap(exported, size);
		close(export.fd);
		video_close(video);
	}
	free(expected);
}

static bool dmabuf_available(void)
{
	return access("/dev/udmabuf", R_OK | W_OK) == 0 ||
	       access("/dev/dma_heap/system", R_OK) == 0;
}

Test(memory, a_probe_for_expbuf_holds_once_there_are_buffers)
{
	static const struct {
		const char *device;
		int answer;
	} cases[] = { { "nv12m", -ENOTTY }, { "read:heap", -EINVAL }, { "mplane", -EINVAL } };

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct video *video = video_open(cases[i].device, NULL);
		struct v4l2_exportbuffer probe = { .type = video->type, .index = UINT32_MAX };
		const int answer = dmabuf_available() ? -EINVAL : cases[i].answer;

		cr_assert_eq(video_ioctl(video, VIDIOC_EXPBUF, &probe), answer);
		video_allocate(video, V4L2_MEMORY_MMAP);
		cr_assert_eq(video_ioctl(video, VIDIOC_EXPBUF, &probe), answer);
		video_close(video);
	}
}

Test(memory, slack_that_the_program_is_shown_is_delivered)
{
	struct video *video = video_open("mmap:fmt=NV12:pad-rows=8", NULL);

	video_start(video, V4L2_MEMORY_USERPTR);
	cr_assert_gt(video->format.plane_fmt[0].sizeimage, 640 * 360 * 3 / 2);
	cr_assert_eq(video_dequeue(video).planes[0].bytesused,
		     video->format.plane_fmt[0].sizeimage);
	video_close(video);
}

Test(memory, memory_that_vanishes_gives_an_error_buffer)
{
	struct video *video = video_open("mmap", NULL);

	video_start(video, V4L2_MEMORY_USERPTR);
	mprotect(video->data[0][0] + 3 * (size_t)getpagesize(), (size_t)getpagesize(), PROT_NONE);
	cr_assert(video_dequeue(video).head.flags & V4L2_BUF_FLAG_ERROR);
	cr_assert_eq(video_dequeue(video).head.flags & V4L2_BUF_FLAG_ERROR, 0);
	video_close(video);
}

Test(memory, counts_are_clamped_above_64)
{
	struct video *video = video_open("read", NULL);

	cr_assert_eq(video_request(video, V4L2_MEMORY_MMAP, 65), 65);
	cr_assert_eq(video_request(video, V4L2_MEMORY_MMAP, UINT32_MAX), 128);
	cr_assert_eq(video_request(video, V4L2_MEMORY_MMAP, 0), 0);
	video_close(video);
}

Test(memory, an_output_data_offset_is_copied_out_for_a_single_planar_driver)
{
	FILE *sink = tmpfile();
	char device[100];
	uint8_t first[2];

	snprintf(device, sizeof(device), "mmap:output:min=1:fmt=YUYV:sink=/proc/self/fd/%d",
		 fileno(sink));

	struct video *video = video_open(device, UNDER_PLANES_MULTI);

	video_allocate(video, V4L2_MEMORY_MMAP);
	memcpy(video->data[0][0], "abcd", 4);
	video->buffers[0].planes[0].data_offset = 2;
	video_queue(video, 0);
	cr_assert_eq(video_switch(video, VIDIOC_STREAMON), 0);
	cr_assert_eq(video_dequeue(video).planes[0].data_offset, 2);
	cr_assert_eq(memcmp(video->data[0][0], "abcd", 4), 0);
	cr_assert_eq(fread(first, 1, 2, sink), 2);
	cr_assert_eq(memcmp(first, "cd", 2), 0);
	video_close(video);
	fclose(sink);
}
