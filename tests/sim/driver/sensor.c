/* The hardware: at each tick it fills or shows the next buffer, or loses the frame. */
#include <string.h>
#include <sys/mman.h>

#include "camera.h"
#include "picture.h"

enum {
	STREAM_PERIOD = 251, /* a prime, so that no lost piece of a usual size goes unseen */
	FRAMES_BEFORE_WRAP = 128,
};

static int64_t frame_interval(const struct camera *camera)
{
	return SECOND / camera->fps;
}

int sensor_start(struct camera *camera)
{
	struct sensor *sensor = &camera->sensor;
	const struct layout *layout = &camera->layout;
	const int error = camera->spec.part ? board_start(camera) : 0;

	if (error)
		return error;
	sensor->next_time = sys_now() + (camera->spec.fps ? frame_interval(camera) : 0);
	sensor->sequence = camera->controls[CONTROL_WRAP_SEQUENCE] ? -FRAMES_BEFORE_WRAP : 0;
	sensor->stream_position = 0;
	for (uint32_t p = 0; p < layout->memory_planes && !has(camera, IS_OUTPUT); p++) {
		void *picture = NULL;

		if (sys_map(&picture, layout->payload[p], PROT_READ | PROT_WRITE,
			    MAP_PRIVATE | MAP_ANONYMOUS, -1)) {
			sensor_stop(camera);
			return -ENOMEM;
		}
		sensor->picture[p] = picture;
		sensor->picture_size[p] = picture_draw(layout, camera->spec.traits, p, picture);
	}
	return 0;
}

void sensor_stop(struct camera *camera)
{
	for (uint32_t p = 0; p < MAX_PLANES; p++) {
		if (camera->sensor.picture[p])
			sys_unmap(camera->sensor.picture[p], camera->layout.payload[p]);
		camera->sensor.picture[p] = NULL;
	}
}

static uint32_t fill_from_stream(struct camera *camera, uint8_t *data)
{
	const uint32_t size = 1 + camera_random(camera) % camera->layout.payload[0];

	for (uint32_t i = 0; i < size; i++)
		data[i] = (uint8_t)(camera->sensor.stream_position++ % STREAM_PERIOD);
	return size;
}

static void fill_plane(struct camera *camera, struct buffer *buffer, uint32_t index)
{
	const struct layout *layout = &camera->layout;
	const bool varying = has(camera, HAS_VARYING_OFFSET);
	const int64_t stamp[] = { buffer->sequence, buffer->time };
	struct plane *plane = &buffer->planes[index];
	uint32_t size = camera->sensor.picture_size[index];

	plane->data_offset =
		varying ? camera_random(camera) % (layout->headroom + 1) : layout->headroom;
	uint8_t *data = plane->data + plane->data_offset;

	/* The kernel pins the pages, so unmapping a queued buffer must not crash the program. */
	if (camera->queue.memory == V4L2_MEMORY_USERPTR && !sys_writable(data, size)) {
		plane->bytesused = plane->data_offset + size;
		return;
	}
	if (layout->format->coding == CODING_STREAM)
		size = fill_from_stream(camera, data);
	else if (layout->format->coding == CODING_BAYER && camera->spec.part)
		board_expose(layout, data);
	else if (!plane->drawn || varying || !(has(camera, HAS_DMA) || camera->transfer.active))
		memcpy(data, camera->sensor.picture[index], size);
	if (has(camera, HAS_STAMP) && layout->format->coding < CODING_JPEG)
		memcpy(data, stamp, LESSER(size, sizeof(stamp)));
	plane->drawn = true;
	plane->bytesused = plane->data_offset + size;
}

static void show_plane(const struct camera *camera, const struct plane *plane)
{
	if (camera->spec.sink[0])
		sys_append(camera->spec.sink, plane->data + plane->data_offset,
			   plane->bytesused - plane->data_offset);
}

static void finish(struct camera *camera, struct buffer *buffer, int64_t time)
{
	buffer->sequence = camera->sensor.sequence;
	buffer->time = time;
	buffer->field = V4L2_FIELD_NONE;
	buffer->failed = take_fault(camera, CONTROL_BUFFER_ERROR);
	buffer->state = BUFFER_DONE;
	for (uint32_t p = 0; p < buffer->plane_count; p++) {
		if (has(camera, IS_OUTPUT))
			show_plane(camera, &buffer->planes[p]);
		else
			fill_plane(camera, buffer, p);
	}
	camera->wakeups++;
}

static bool drops_frame(struct camera *camera)
{
	const uint32_t percent = (uint32_t)camera->controls[CONTROL_DROP_PERCENT];

	return percent && camera_random(camera) % 100 < percent;
}

/* Without a rate, a frame comes whenever there is a buffer for it. */
static void serve_at_once(struct camera *camera)
{
	struct sensor *sensor = &camera->sensor;
	struct buffer *buffer = queue_first_waiting(&camera->queue);

	sensor->next_time = NEVER;
	for (; buffer && camera->controls[CONTROL_DROP_PERCENT] < 100; sensor->sequence++)
		if (!drops_frame(camera)) {
			finish(camera, buffer, sys_now());
			buffer = buffer->next;
		}
}

static void serve_until(struct camera *camera, int64_t now)
{
	struct sensor *sensor = &camera->sensor;
	const int64_t interval = frame_interval(camera);

	while (sensor->next_time <= now) {
		struct buffer *buffer = queue_first_waiting(&camera->queue);
		const int64_t ticks = buffer ? 1 : (now - sensor->next_time) / interval + 1;

		if (buffer && !drops_frame(camera))
			finish(camera, buffer, sensor->next_time);
		sensor->sequence += (uint32_t)ticks;
		sensor->next_time += ticks * interval;
	}
}

void sensor_catch_up(struct camera *camera)
{
	if (!camera->queue.started)
		return;
	if (camera->spec.part && !board_delivers(camera))
		camera->sensor.next_time = sys_now() + frame_interval(camera);
	else if (camera->spec.fps)
		serve_until(camera, sys_now());
	else
		serve_at_once(camera);
}
