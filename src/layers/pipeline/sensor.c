/* The controls, DV timings, EDID and events of the sensor or bridge, shown on the video node. */
#include "layers/pipeline/state.h"
#include "os/next.h"
#include "stack/controls.h"
#include "stack/device.h"

/* How soon a thread that is blocked in DQEVENT sees that the device has been closed. */
#define EVENT_TICK_MS 500

static const uint32_t bridge_requests[] = {
	VIDIOC_G_DV_TIMINGS,   VIDIOC_S_DV_TIMINGS, VIDIOC_QUERY_DV_TIMINGS, VIDIOC_ENUM_DV_TIMINGS,
	VIDIOC_DV_TIMINGS_CAP, VIDIOC_G_EDID,	    VIDIOC_S_EDID,
};

/* It is at the end of a slow bus, and frames must not wait for it. */
static int ask_sensor(struct layer *layer, uint32_t request, void *arg)
{
	const struct media_pipeline *pipeline = &self(layer)->pipeline;
	struct entity *sensor = pipeline->path.length ? pipeline_sensor(pipeline).entity : NULL;

	if (!sensor || subdev_open(sensor))
		return -ENOTTY;

	const int fd = own_number(&sensor->file);
	const struct lock_pause pause = lock_pause(&layer->device->lock, false);
	const int result = or_errno(next_ioctl(fd, request, arg));

	lock_resume(&layer->device->lock, pause);
	return result;
}

/* A flip changes the order of a Bayer pattern. */
int pipeline_control(struct layer *layer, uint32_t request, void *arg)
{
	if (!self(layer)->started && (request == VIDIOC_S_CTRL || request == VIDIOC_S_EXT_CTRLS))
		self(layer)->pipeline.listed = false;
	return controls_merge(layer, ask_sensor, request, arg);
}

/* A bridge cannot tell that a stream depends on it, so refuse for it as a node would. */
static int ask_bridge(struct layer *layer, uint32_t request, void *arg)
{
	struct media_pipeline *pipeline = &self(layer)->pipeline;
	const struct capture_node node = pipeline_node(pipeline);
	struct v4l2_dv_timings timings = { 0 };

	if (request != VIDIOC_S_DV_TIMINGS && request != VIDIOC_S_EDID)
		return ask_sensor(layer, request, arg);
	if (ask_sensor(layer, VIDIOC_G_DV_TIMINGS, &timings) == -ENOTTY)
		return -ENOTTY;
	if (capture_has_buffers(&node) || pipeline_is_streaming(pipeline))
		return refuse(EBUSY, "the pipeline is in use");
	pipeline->listed = false;
	return ask_sensor(layer, request, arg);
}

/* Events */

static struct pollfd sensor_events(const struct pipeline_layer *layer)
{
	return (struct pollfd){ .fd = own_number(&layer->event_source->file), .events = POLLPRI };
}

static bool has_event(const struct pipeline_layer *layer)
{
	struct pollfd sensor = sensor_events(layer);

	return next_poll(&sensor, 1, 0) > 0 && (sensor.revents & POLLPRI);
}

/* Waiters sleep on the node, so a thread must wake them. Taking an event wakes it in turn. */
bool pipeline_await_event(struct worker *worker)
{
	const struct pipeline_layer *layer =
		CONTAINER_OF(worker, struct pipeline_layer, event_worker);
	struct pollfd fds[2] = { sensor_events(layer) };

	if (!worker_wait(worker, fds, 1, -1, false))
		return false;
	if (!fds[0].revents)
		return true;
	device_changed(worker->device);
	return worker_wait(worker, fds, 0, -1, true);
}

void pipeline_poll(struct layer *layer, struct readiness *readiness)
{
	if (readiness->asked & POLLPRI) {
		readiness->emulated = true;
		if (self(layer)->event_source && has_event(self(layer)))
			readiness->ready |= POLLPRI;
	}
	layer_poll(layer->below, readiness);
}

/* Some nodes accept a subscription to a source change and pass none on, so the bridge is first. */
int pipeline_subscribe(struct layer *layer, uint32_t request, void *arg)
{
	const struct v4l2_event_subscription *wish = arg;
	const bool is_sensors =
		request == VIDIOC_UNSUBSCRIBE_EVENT || wish->type == V4L2_EVENT_SOURCE_CHANGE ||
		(wish->type == V4L2_EVENT_CTRL && control_is_added(layer, ask_sensor, wish->id));

	if (!is_sensors || ask_sensor(layer, request, arg) < 0)
		return forward(layer, request, arg);
	if (request == VIDIOC_UNSUBSCRIBE_EVENT) {
		forward(layer, request, arg);
	} else {
		self(layer)->event_source = pipeline_sensor(&self(layer)->pipeline).entity;
		worker_start(&self(layer)->event_worker);
	}
	device_changed(layer->device);
	return 0;
}

static int dequeue_event(struct layer *layer, uint32_t request, void *arg)
{
	while (!layer->device->closed) {
		struct pollfd fds[] = {
			{ .fd = own_number(&layer->device->file), .events = POLLPRI },
			sensor_events(self(layer)),
		};

		if (next_poll(fds, 1, 0) > 0 && (fds[0].revents & (POLLPRI | POLLHUP)))
			return forward(layer, request, arg);

		int result = subdev_ioctl(self(layer)->event_source, request, arg);

		if (result != -ENOENT || device_nonblocking(layer->device)) {
			device_changed(layer->device);
			return result;
		}
		result = device_nap(layer->device, fds, COUNT_OF(fds), EVENT_TICK_MS);
		if (result < 0)
			return result;
	}
	return -EBADF;
}

/* These reach the kernel with the program's own pointer, in either layout of time. */
int pipeline_other_ioctl(struct layer *layer, uint32_t request, void *arg)
{
	if (self(layer)->event_source && _IOC_TYPE(request) == 'V' &&
	    _IOC_NR(request) == _IOC_NR(VIDIOC_DQEVENT))
		return dequeue_event(layer, request, arg);

	const int result = forward(layer, request, arg);

	for (size_t i = 0; result == -ENOTTY && i < COUNT_OF(bridge_requests); i++)
		if (request == bridge_requests[i])
			return ask_bridge(layer, request, arg);
	return result;
}
