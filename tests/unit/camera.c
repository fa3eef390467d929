#include "camera.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include "../sim/preload/sim.h"
#include "core/dmabuf.h"
#include "core/mappings.h"
#include "layers/kernel/kernel.h"

#define SECONDS_BEFORE_HANG 120

/* Runs a statement as the entry points would. */
#define LOCKED(camera, statement)                                                                  \
	do {                                                                                       \
		struct visit visit;                                                                \
		visit_begin(&visit, (camera)->fd);                                                 \
		lock_take(&(camera)->device.lock);                                                 \
		statement;                                                                         \
		lock_release(&(camera)->device.lock);                                              \
		visit_end(&visit);                                                                 \
	} while (0)

void simulate(const char *devices)
{
	/* Criterion's own time limit leaks memory, which the sanitizer takes for a failure. */
	alarm(SECONDS_BEFORE_HANG);
	cr_assert_gt(v4l2_sim_describe(devices), 0, "%s", devices);
}

static int build(struct camera *camera, const struct settings *settings)
{
	struct offer offer;

	if (kernel_push(&camera->device) || plan_probe(camera->device.top, &offer))
		return -1;
	plan_choose(&camera->plan, &offer, settings);
	return plan_build(&camera->plan, &camera->device);
}

static uint32_t shown_type(const struct plan *plan)
{
	const uint32_t type = plan->offer.queue[CAPTURE].type | plan->offer.queue[OUTPUT].type;

	if (plan->reason[STEP_SINGLE_PLANAR])
		return type_as_single(type);
	return plan->reason[STEP_MULTI_PLANAR] ? type_as_multi(type) : type;
}

struct camera *camera_open_node(unsigned number, int flags, const struct settings *settings)
{
	static const struct settings defaults;
	struct camera *camera = calloc(1, sizeof(*camera));
	struct stat status;
	char path[32];
	int result;

	cr_assert(camera);
	snprintf(path, sizeof(path), "/dev/video%u", number);
	camera->fd = open(path, flags);
	cr_assert_eq(fstat(camera->fd, &status), 0);
	cr_assert_eq(device_init(&camera->device, camera->fd, status.st_rdev), 0);
	LOCKED(camera, result = build(camera, settings ? settings : &defaults));
	cr_assert_eq(result, 0);
	camera->type = shown_type(&camera->plan);
	return camera;
}

struct camera *camera_open(const char *device, const struct settings *settings)
{
	char words[256];

	snprintf(words, sizeof(words), "%s%s", device, strstr(device, "fps=") ? "" : ":fps=0");
	simulate(words);
	return camera_open_node(0, O_RDWR, settings);
}

void camera_close(struct camera *camera)
{
	struct mapping removed;

	close(camera->fd);
	LOCKED(camera, device_shut_down(&camera->device));
	device_destroy(&camera->device);
	for (uint32_t i = 0; i < CAMERA_BUFFERS; i++)
		for (uint32_t j = 0; j < MAX_COMPONENTS && camera->data[i][j]; j++) {
			const struct v4l2_plane *plane = &camera->buffers[i].planes[j];

			mappings_remove(camera->data[i][j], plane->length, &removed);
			munmap(camera->data[i][j], plane->length);
			if (camera->memory == V4L2_MEMORY_DMABUF)
				close(plane->m.fd);
		}
	free(camera);
}

int camera_ioctl(struct camera *camera, uint32_t request, void *arg)
{
	int result;

	LOCKED(camera, result = layer_ioctl(camera->device.top, request, arg));
	return result;
}

int camera_buffer(struct camera *camera, uint32_t request, struct buffer *buffer)
{
	int result;

	LOCKED(camera, result = buffer_ioctl(camera->device.top, request, buffer));
	return result;
}

int camera_mmap(struct camera *camera, struct map_request *map)
{
	int result;

	LOCKED(camera, result = layer_mmap(camera->device.top, map));
	if (!result)
		mappings_add(&(struct mapping){
			.start = (uintptr_t)map->address,
			.end = (uintptr_t)map->address + page_ceil(map->length),
			.token = map->token,
			.protection = map->protection,
		});
	return result;
}

ssize_t camera_read(struct camera *camera, void *data, size_t size)
{
	ssize_t result;

	LOCKED(camera, result = layer_read(camera->device.top, data, size));
	return result;
}

ssize_t camera_write(struct camera *camera, const void *data, size_t size)
{
	ssize_t result;

	LOCKED(camera, result = layer_write(camera->device.top, data, size));
	return result;
}

short camera_poll(struct camera *camera, short events)
{
	short result;

	LOCKED(camera, result = device_poll_now(camera->device.top, events));
	return result;
}

int camera_request(struct camera *camera, uint32_t memory, uint32_t count)
{
	struct v4l2_requestbuffers request = { .count = count,
					       .type = camera->type,
					       .memory = memory };
	const int result = camera_ioctl(camera, VIDIOC_REQBUFS, &request);

	return result ? result : (int)request.count;
}

int camera_switch(struct camera *camera, uint32_t request)
{
	return camera_ioctl(camera, request, &camera->type);
}

struct v4l2_pix_format_mplane camera_format(struct camera *camera, uint32_t request,
					    uint32_t fourcc, uint32_t width, uint32_t height,
					    uint32_t stride)
{
	struct v4l2_format format = { .type = camera->type };

	pix_store(&format, &(struct v4l2_pix_format_mplane){ .width = width,
							     .height = height,
							     .pixelformat = fourcc,
							     .field = V4L2_FIELD_NONE,
							     .plane_fmt[0].bytesperline = stride,
							     .num_planes = 1 });
	cr_assert_eq(camera_ioctl(camera, request, &format), 0);
	if (request != VIDIOC_TRY_FMT)
		cr_assert(layout_from_format(&camera->layout, &format));
	return pix_as_multi(&format);
}

static uint8_t *provide(struct camera *camera, struct v4l2_plane *plane, uint32_t size)
{
	struct map_request map = { .protection = PROT_READ | PROT_WRITE, .flags = MAP_SHARED };

	if (camera->memory != V4L2_MEMORY_MMAP)
		plane->length = size;
	map.length = plane->length;
	if (camera->memory == V4L2_MEMORY_MMAP) {
		map.offset = plane->m.mem_offset;
		cr_assert_eq(camera_mmap(camera, &map), 0);
	} else if (camera->memory == V4L2_MEMORY_DMABUF) {
		plane->m.fd = dmabuf_allocate(page_ceil(size));
		cr_assert_eq(map_file(plane->m.fd, &map), 0);
	} else {
		map.flags |= MAP_ANONYMOUS;
		cr_assert_eq(map_file(-1, &map), 0);
		plane->m.userptr = (uintptr_t)map.address;
	}
	return map.address;
}

void camera_allocate(struct camera *camera, uint32_t memory)
{
	camera->memory = memory;
	camera_format(camera, VIDIOC_G_FMT, 0, 0, 0, 0);
	cr_assert_eq(camera_request(camera, memory, CAMERA_BUFFERS), CAMERA_BUFFERS);
	for (uint32_t i = 0; i < CAMERA_BUFFERS; i++) {
		struct buffer *buffer = &camera->buffers[i];

		*buffer = buffer_named(camera->type, memory, i);
		cr_assert_eq(camera_buffer(camera, VIDIOC_QUERYBUF, buffer), 0);
		cr_assert_eq(buffer->plane_count, camera->layout.planes);
		buffer->head.field = V4L2_FIELD_NONE;
		for (uint32_t j = 0; j < buffer->plane_count; j++)
			camera->data[i][j] =
				provide(camera, &buffer->planes[j], camera->layout.plane_size[j]);
	}
}

void camera_queue(struct camera *camera, uint32_t index)
{
	struct buffer buffer = camera->buffers[index];

	cr_assert_eq(camera_buffer(camera, VIDIOC_QBUF, &buffer), 0);
}

void camera_start(struct camera *camera, uint32_t memory)
{
	camera_allocate(camera, memory);
	for (uint32_t i = 0; i < CAMERA_BUFFERS; i++)
		camera_queue(camera, i);
	cr_assert_eq(camera_switch(camera, VIDIOC_STREAMON), 0);
}

struct buffer camera_dequeue(struct camera *camera)
{
	struct buffer buffer = buffer_named(camera->type, camera->memory, 0);

	cr_assert_eq(camera_buffer(camera, VIDIOC_DQBUF, &buffer), 0);
	return buffer;
}

size_t camera_frame_size(const struct camera *camera)
{
	size_t size = layout_payload(&camera->layout, 0);

	for (uint32_t i = 1; i < camera->layout.planes; i++)
		size += layout_payload(&camera->layout, i);
	return size;
}

void assert_frame(const struct camera *camera, uint32_t index, const uint8_t *expected)
{
	for (uint32_t i = 0; i < camera->layout.planes; i++) {
		const size_t size = layout_payload(&camera->layout, i);

		cr_assert_eq(memcmp(camera->data[index][i], expected, size), 0, "plane %u differs",
			     i);
		expected += size;
	}
}

uint8_t *reference_frame(uint32_t fourcc, uint32_t width, uint32_t height)
{
	struct camera *camera =
		camera_open("native:texture:any-size", &(struct settings){ .trace_only = true });

	camera->type = V4L2_BUF_TYPE_VIDEO_CAPTURE;
	camera_format(camera, VIDIOC_S_FMT, fourcc, width, height, 0);

	const size_t size = camera_frame_size(camera);
	uint8_t *frame = malloc(size);

	cr_assert_eq(camera->layout.fourcc, fourcc);
	cr_assert_eq(camera_read(camera, frame, size), (ssize_t)size);
	camera_close(camera);
	return frame;
}
