#include "layers/watchdog/watchdog.h"

#include "media/hdmi.h"
#include "stack/worker.h"
#include "trace/trace.h"

/* Long enough for a source that only flickers. */
#define TICK_MS 500
#define PATIENCE_TICKS 4

struct watchdog_layer {
	struct layer layer;
	struct worker worker;
	uint32_t type;
	bool subscribed; /* the program learns of a change from an event */
	bool dequeued;	 /* since the last tick */
	unsigned stalled_ticks;
	const char *fault; /* why the stream was stopped; holds until the program stops it too */
};

static struct watchdog_layer *self(struct layer *layer)
{
	return (struct watchdog_layer *)layer;
}

static const char *signal_fault(struct layer *layer)
{
	struct v4l2_dv_timings set = { 0 };
	struct v4l2_dv_timings detected = { 0 };
	const int result = forward(layer, VIDIOC_QUERY_DV_TIMINGS, &detected);

	if (result == -ENOLINK || result == -ENOLCK || result == -ERANGE)
		return "the input has no usable signal";
	if (result >= 0 && forward(layer, VIDIOC_G_DV_TIMINGS, &set) >= 0 &&
	    timings_differ(&set, &detected))
		return "the signal has changed its timings";
	return NULL;
}

/* Many inputs draw a picture of their own when there is no signal, and that is no fault. */
static bool is_stalled(struct watchdog_layer *watchdog)
{
	return !watchdog->fault && !watchdog->subscribed && !watchdog->dequeued &&
	       !device_poll_now(watchdog->layer.below, POLLIN);
}

/* STREAMOFF ends every kind of wait on the driver, in any thread or process. */
static void stop_for(struct watchdog_layer *watchdog, const char *fault)
{
	struct device *device = watchdog->layer.device;

	bypass_close(device);
	bypass_fail_with(device, -ENOLINK);
	if (forward(&watchdog->layer, VIDIOC_STREAMOFF, &(uint32_t){ watchdog->type }) < 0) {
		bypass_fail_with(device, 0);
		return;
	}
	watchdog->fault = fault;
	trace_setup(device, "stopped the stream: %s", fault);
	device_changed(device);
}

static bool tick(struct worker *worker)
{
	struct watchdog_layer *watchdog = CONTAINER_OF(worker, struct watchdog_layer, worker);
	struct pollfd wakeup[1];

	if (!worker_wait(worker, wakeup, 0, TICK_MS, false))
		return false;
	watchdog->dequeued |= bypass_has_dequeued(worker->device);

	const char *fault = is_stalled(watchdog) ? signal_fault(&watchdog->layer) : NULL;

	watchdog->dequeued = false;
	watchdog->stalled_ticks = fault ? watchdog->stalled_ticks + 1 : 0;
	if (watchdog->stalled_ticks >= PATIENCE_TICKS)
		stop_for(watchdog, fault);
	return true;
}

static int stream_on(struct layer *layer, uint32_t request, void *arg)
{
	if (self(layer)->fault)
		return refuse(ENOLINK, self(layer)->fault);

	const int result = forward(layer, request, arg);

	if (result >= 0 && *(const uint32_t *)arg == self(layer)->type) {
		self(layer)->stalled_ticks = 0;
		worker_start(&self(layer)->worker);
	}
	return result;
}

/* STREAMOFF and REQBUFS. The latter is refused while the driver streams. */
static int stop(struct layer *layer, uint32_t request, void *arg)
{
	const int result = forward(layer, request, arg);

	if (result >= 0) {
		worker_stop(&self(layer)->worker);
		self(layer)->fault = NULL;
		bypass_fail_with(layer->device, 0);
	}
	return result;
}

static int move_buffer(struct layer *layer, uint32_t request, void *arg)
{
	struct watchdog_layer *watchdog = self(layer);
	const int result = watchdog->fault ? -ENOLINK : forward(layer, request, arg);

	watchdog->dequeued |= result >= 0 && request == VIDIOC_DQBUF;
	return result < 0 && watchdog->fault ? refuse(ENOLINK, watchdog->fault) : result;
}

static int subscribe(struct layer *layer, uint32_t request, void *arg)
{
	const uint32_t type = ((const struct v4l2_event_subscription *)arg)->type;
	const int result = forward(layer, request, arg);

	if (result >= 0 && (type == V4L2_EVENT_SOURCE_CHANGE || type == V4L2_EVENT_ALL))
		self(layer)->subscribed = request == VIDIOC_SUBSCRIBE_EVENT;
	return result;
}

static void watchdog_bypass(struct layer *layer, struct bypass_terms *terms)
{
	if (self(layer)->fault)
		terms->ways &= ~BYPASS_BUFFERS;
}

static const struct layer_ops watchdog_ops = {
	.handlers =
		(const struct ioctl_handler[]){
			{ VIDIOC_QBUF, move_buffer },
			{ VIDIOC_DQBUF, move_buffer },
			{ VIDIOC_STREAMON, stream_on },
			{ VIDIOC_STREAMOFF, stop },
			{ VIDIOC_REQBUFS, stop },
			{ VIDIOC_SUBSCRIBE_EVENT, subscribe },
			{ VIDIOC_UNSUBSCRIBE_EVENT, subscribe },
			{ 0 },
		},
	.bypass = watchdog_bypass,
};

int watchdog_push(struct device *device, uint32_t type)
{
	struct watchdog_layer *watchdog = layer_push(device, &watchdog_ops, sizeof(*watchdog));

	if (!watchdog)
		return -ENOMEM;
	watchdog->type = type;
	worker_init(&watchdog->worker, device, tick);
	return 0;
}
