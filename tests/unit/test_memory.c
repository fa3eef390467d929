#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

#include "../random.h"
#include "camera.h"
#include "core/dmabuf.h"
#include "core/mappings.h"

static uint32_t flags_of(struct camera *camera, uint32_t index)
{
	struct buffer buffer = buffer_named(camera->type, camera->memory, index);

	cr_assert_eq(camera_buffer(camera, VIDIOC_QUERYBUF, &buffer), 0);
	return buffer.head.flags;
}

static void capture_through(const char *device, uint32_t fourcc, uint32_t memory, uint32_t width,
			    uint32_t height)
{
	const struct pixel_format *format = format_find(fourcc);
	const bool split = format->planes > 1;
	uint8_t *expected = reference_frame(split ? format->twin : fourcc, width, height);
	struct camera *camera = camera_open(
		device, &(struct settings){ .planes = split ? PLANES_MULTI : PLANES_SINGLE });

	camera_format(camera, VIDIOC_S_FMT, fourcc, width, height, 0);
	camera_start(camera, memory);
	for (int i = 0; i < 5; i++) {
		const struct buffer buffer = camera_dequeue(camera);

		cr_assert_eq(buffer.head.flags & V4L2_BUF_FLAG_ERROR, 0, "%s", device);
		cr_assert_eq(buffer.planes[0].bytesused, camera->layout.plane_size[0], "%s",
			     device);
		assert_frame(camera, buffer.head.index, expected);
		camera_queue(camera, buffer.head.index);
	}
	camera_close(camera);
	free(expected);
}

Test(memory, every_twin_survives_any_driver_layout)
{
	static const char *const twins[] = {
		"NM12", "NM21", "NM16", "NM61", "YM12", "YM21", "YM16"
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
		const char *name = twins[random_below(&random, COUNT_OF(twins))];
		const struct pixel_format *split =
			format_find(v4l2_fourcc(name[0], name[1], name[2], name[3]));
		const char *method = methods[random_below(&random, COUNT_OF(methods))];
		const char *quirk = quirks[random_below(&random, COUNT_OF(quirks))];
		const uint32_t memory = first_memory(1U << random_below(&random, 3));
		const bool whole_pages = !random_below(&random, 4);
		const uint32_t width = whole_pages ? 256 : 17 + random_below(&random, 200);
		const uint32_t height = whole_pages ? 64 : 17 + random_below(&random, 100);
		char device[128];

		snprintf(device, sizeof(device), "multi:%s%s:fmt=%s:texture:any-size:heap", method,
			 quirk, name);
		capture_through(device, split->twin, memory, width, height);
		snprintf(device, sizeof(device), "%s:texture:any-size:heap", method);
		capture_through(device, split->fourcc, memory, width, height);
	}
}

Test(memory, one_plane_starts_at_byte_0_whatever_the_offset)
{
	for (unsigned method = METHOD_MMAP; method <= METHOD_DMABUF; method *= 2)
		capture_through("mplane:offset=600:vary-offset:texture:heap", V4L2_PIX_FMT_YUYV,
				first_memory(method), 640, 360);
}

Test(memory, mapped_follows_the_programs_own_mappings)
{
	struct camera *camera = camera_open("nv12m", NULL);
	struct mapping removed;

	camera_start(camera, V4L2_MEMORY_MMAP);
	cr_assert(camera_dequeue(camera).head.flags & V4L2_BUF_FLAG_MAPPED);
	mappings_remove(camera->data[0][0], camera->buffers[0].planes[0].length, &removed);
	cr_assert_eq(flags_of(camera, 0) & V4L2_BUF_FLAG_MAPPED, 0);
	cr_assert(flags_of(camera, 1) & V4L2_BUF_FLAG_MAPPED);
	camera_close(camera);
}

Test(memory, mmap_is_checked_as_the_kernel_checks_it)
{
	struct camera *camera = camera_open("userptr", NULL);

	camera_allocate(camera, V4L2_MEMORY_MMAP);

	const size_t length = camera->buffers[0].planes[0].length;
	struct map_request refused[] = {
		{ .length = length, .protection = PROT_READ, .flags = MAP_PRIVATE },
		{ .length = length, .protection = PROT_WRITE, .flags = MAP_SHARED },
		{ .length = length + page_size(), .protection = PROT_READ, .flags = MAP_SHARED },
		{ .length = 1,
		  .protection = PROT_READ,
		  .flags = MAP_SHARED,
		  .offset = (int64_t)page_size() },
		{ .length = 1, .protection = PROT_READ, .flags = MAP_SHARED, .offset = INT64_MIN },
	};

	for (size_t i = 0; i < COUNT_OF(refused); i++)
		cr_assert_eq(camera_mmap(camera, &refused[i]), -EINVAL, "request %zu", i);
	camera_close(camera);
}

Test(memory, exporting_keeps_the_programs_mapping_alive)
{
	static const char *const devices[] = { "nv12m:texture:heap",
					       "userptr:fmt=NV12:texture:heap" };
	uint8_t *expected = reference_frame(V4L2_PIX_FMT_NV12, 640, 360);

	for (size_t i = 0; i < COUNT_OF(devices); i++) {
		struct camera *camera = camera_open(devices[i], NULL);
		struct v4l2_exportbuffer export = { .type = camera->type, .flags = O_RDWR };

		camera_allocate(camera, V4L2_MEMORY_MMAP);
		camera->data[0][0][0] = 42;
		cr_assert_eq(camera_ioctl(camera, VIDIOC_EXPBUF, &export), 0);

		const size_t size = camera_frame_size(camera);
		uint8_t *exported = mmap(NULL, size, PROT_READ, MAP_SHARED, export.fd, 0);

		cr_assert_eq(exported[0], 42);
		for (uint32_t index = 0; index < CAMERA_BUFFERS; index++)
			camera_queue(camera, index);
		cr_assert_eq(camera_switch(camera, VIDIOC_STREAMON), 0);
		cr_assert_eq(camera_dequeue(camera).head.index, 0);
		assert_frame(camera, 0, expected);
		cr_assert_eq(memcmp(exported, expected, size), 0);
		munmap(exported, size);
		close(export.fd);
		camera_close(camera);
	}
	free(expected);
}

Test(memory, a_probe_for_expbuf_holds_once_there_are_buffers)
{
	static const struct {
		const char *device;
		int answer;
	} cases[] = { { "nv12m", -ENOTTY }, { "read:heap", -EINVAL }, { "mplane", -EINVAL } };

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct camera *camera = camera_open(cases[i].device, NULL);
		struct v4l2_exportbuffer probe = { .type = camera->type, .index = UINT32_MAX };
		const int answer = dmabuf_available() ? -EINVAL : cases[i].answer;

		cr_assert_eq(camera_ioctl(camera, VIDIOC_EXPBUF, &probe), answer);
		camera_allocate(camera, V4L2_MEMORY_MMAP);
		cr_assert_eq(camera_ioctl(camera, VIDIOC_EXPBUF, &probe), answer);
		camera_close(camera);
	}
}

Test(memory, slack_that_the_program_is_shown_is_delivered)
{
	struct camera *camera = camera_open("mmap:fmt=NV12:pad-rows=8", NULL);

	camera_start(camera, V4L2_MEMORY_USERPTR);
	cr_assert_gt(camera->layout.plane_size[0], camera_frame_size(camera));
	cr_assert_eq(camera_dequeue(camera).planes[0].bytesused, camera->layout.plane_size[0]);
	camera_close(camera);
}

Test(memory, memory_that_vanishes_gives_an_error_buffer)
{
	struct camera *camera = camera_open("mmap", NULL);

	camera_start(camera, V4L2_MEMORY_USERPTR);
	mprotect(camera->data[0][0] + 3 * page_size(), page_size(), PROT_NONE);
	cr_assert(camera_dequeue(camera).head.flags & V4L2_BUF_FLAG_ERROR);
	cr_assert_eq(camera_dequeue(camera).head.flags & V4L2_BUF_FLAG_ERROR, 0);
	camera_close(camera);
}

Test(memory, counts_are_clamped_above_64)
{
	struct camera *camera = camera_open("read", NULL);

	cr_assert_eq(camera_request(camera, V4L2_MEMORY_MMAP, 65), 65);
	cr_assert_eq(camera_request(camera, V4L2_MEMORY_MMAP, UINT32_MAX), (int)MAX_BUFFERS);
	cr_assert_eq(camera_request(camera, V4L2_MEMORY_MMAP, 0), 0);
	camera_close(camera);
}

Test(memory, an_output_data_offset_is_copied_out_for_a_single_planar_driver)
{
	FILE *sink = tmpfile();
	char device[100];
	uint8_t first[2];

	snprintf(device, sizeof(device), "mmap:output:min=1:fmt=YUYV:sink=/proc/self/fd/%d",
		 fileno(sink));

	struct camera *camera = camera_open(device, &(struct settings){ .planes = PLANES_MULTI });

	camera_allocate(camera, V4L2_MEMORY_MMAP);
	memcpy(camera->data[0][0], "abcd", 4);
	camera->buffers[0].planes[0].data_offset = 2;
	camera_queue(camera, 0);
	cr_assert_eq(camera_switch(camera, VIDIOC_STREAMON), 0);
	cr_assert_eq(camera_dequeue(camera).planes[0].data_offset, 2);
	cr_assert_eq(memcmp(camera->data[0][0], "abcd", 4), 0);
	cr_assert_eq(fread(first, 1, 2, sink), 2);
	cr_assert_eq(memcmp(first, "cd", 2), 0);
	camera_close(camera);
	fclose(sink);
}
