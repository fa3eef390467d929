#include "layers/timings/timings.h"

#include "media/capture.h"
#include "media/hdmi.h"
#include "trace/trace.h"

/* A source that finds a new EDID takes a second or two to send a picture. */
#define SOURCE_PATIENCE_MS 3000
#define SOURCE_POLL_MS 100

struct timings_layer {
	struct layer layer;
	uint32_t caps;
	bool program_knows; /* it sets the timings or the EDID itself */
	bool format_told;   /* so buffers must be of that format, whatever the signal does */
	bool edid_seen;
	struct v4l2_dv_timings last_tried;
};

struct signal {
	struct v4l2_dv_timings set;
	struct v4l2_dv_timings detected;
};

static struct timings_layer *self(struct layer *layer)
{
	return (struct timings_layer *)layer;
}

static bool may_set_up(struct layer *layer)
{
	const struct capture_node node =
		capture_at(own_number(&layer->device->file), self(layer)->caps);

	return !self(layer)->program_knows && !capture_has_buffers(&node);
}

/* Some drivers report other timings than they were given, and setting them again resets more. */
static bool is_stale(struct layer *layer, struct signal *signal)
{
	*signal = (struct signal){ .set.type = 0 };
	return forward(layer, VIDIOC_QUERY_DV_TIMINGS, &signal->detected) >= 0 &&
	       forward(layer, VIDIOC_G_DV_TIMINGS, &signal->set) >= 0 &&
	       timings_differ(&signal->set, &signal->detected) &&
	       timings_differ(&self(layer)->last_tried, &signal->detected);
}

static void await_signal(struct layer *layer)
{
	struct v4l2_dv_timings detected = { 0 };

	for (int waited = 0; waited < SOURCE_PATIENCE_MS && !layer->device->closed &&
			     forward(layer, VIDIOC_QUERY_DV_TIMINGS, &detected) < 0;
	     waited += SOURCE_POLL_MS)
		device_nap(layer->device, NULL, 0, SOURCE_POLL_MS);
}

/* Without an EDID the receiver keeps its hotplug line low, and no source sends anything. */
static void offer_edid(struct layer *layer)
{
	uint8_t bytes[EDID_BLOCKS * EDID_BLOCK_SIZE];
	struct v4l2_edid edid = { .edid = bytes };
	struct v4l2_dv_timings detected = { 0 };

	self(layer)->edid_seen = true;
	forward(layer, VIDIOC_G_INPUT, &edid.pad);
	if (!edid_is_missing(forward(layer, VIDIOC_G_EDID, &edid), &edid) ||
	    forward(layer, VIDIOC_QUERY_DV_TIMINGS, &detected) >= 0)
		return;
	edid_make(bytes);
	edid.blocks = EDID_BLOCKS;
	if (forward(layer, VIDIOC_S_EDID, &edid) < 0)
		return;
	trace_setup(layer->device, "loaded an EDID, since the input had none");
	await_signal(layer);
}

static void follow_signal(struct layer *layer)
{
	struct signal signal;

	if (!may_set_up(layer))
		return;
	if (!self(layer)->edid_seen)
		offer_edid(layer);
	if (!is_stale(layer, &signal))
		return;

	const struct v4l2_dv_timings detected = signal.detected;
	const int result = forward(layer, VIDIOC_S_DV_TIMINGS, &signal.detected);

	if (result != -EBUSY)
		self(layer)->last_tried = detected;
	if (result >= 0)
		trace_setup(layer->device, "set the detected timings, %ux%u at %u.%02u Hz",
			    detected.bt.width, detected.bt.height, timings_rate(&detected) / 100,
			    timings_rate(&detected) % 100);
}

static int tell_format(struct layer *layer, uint32_t request, void *arg)
{
	follow_signal(layer);
	self(layer)->format_told = true;
	return forward(layer, request, arg);
}

static void start_untold(struct layer *layer)
{
	if (!self(layer)->format_told)
		follow_signal(layer);
	self(layer)->format_told = true;
}

static int request_buffers(struct layer *layer, uint32_t request, void *arg)
{
	if (((const struct v4l2_requestbuffers *)arg)->count)
		start_untold(layer);
	return forward(layer, request, arg);
}

static ssize_t timings_read(struct layer *layer, void *data, size_t size)
{
	start_untold(layer);
	return layer_read(layer->below, data, size);
}

/* The lists say what the format will be, and set nothing. A scaler's range needs no help. */
static int enum_sizes(struct layer *layer, uint32_t request, void *arg)
{
	struct v4l2_frmsizeenum *size = arg;
	const int result = forward(layer, request, arg);
	struct signal signal;

	if (result >= 0 && size->type == V4L2_FRMSIZE_TYPE_DISCRETE && may_set_up(layer) &&
	    is_stale(layer, &signal) && size->discrete.width == signal.set.bt.width &&
	    size->discrete.height == signal.set.bt.height)
		size->discrete = (struct v4l2_frmsize_discrete){ signal.detected.bt.width,
								 signal.detected.bt.height };
	return result;
}

static int enum_intervals(struct layer *layer, uint32_t request, void *arg)
{
	struct v4l2_frmivalenum *interval = arg;
	struct signal signal;

	if (!may_set_up(layer) || !is_stale(layer, &signal) || !timings_rate(&signal.detected) ||
	    interval->width != signal.detected.bt.width ||
	    interval->height != signal.detected.bt.height)
		return forward(layer, request, arg);
	interval->width = signal.set.bt.width;
	interval->height = signal.set.bt.height;

	const int result = interval->index ? -EINVAL : forward(layer, request, arg);

	interval->width = signal.detected.bt.width;
	interval->height = signal.detected.bt.height;
	interval->type = V4L2_FRMIVAL_TYPE_DISCRETE;
	interval->discrete = (struct v4l2_fract){ 100, timings_rate(&signal.detected) };
	return result;
}

/* These reach the driver with the program's own pointer. */
static int watch_program(struct layer *layer, uint32_t request, void *arg)
{
	const int result = forward(layer, request, arg);

	if (result >= 0 && (request == VIDIOC_S_DV_TIMINGS || request == VIDIOC_S_EDID))
		self(layer)->program_knows = true;
	if (result >= 0 && request == VIDIOC_S_INPUT) {
		self(layer)->edid_seen = false;
		self(layer)->last_tried = (struct v4l2_dv_timings){ 0 };
	}
	return result;
}

static const struct layer_ops timings_ops = {
	.handlers =
		(const struct ioctl_handler[]){
			{ VIDIOC_G_FMT, tell_format },
			{ VIDIOC_TRY_FMT, tell_format },
			{ VIDIOC_S_FMT, tell_format },
			{ VIDIOC_G_PARM, tell_format },
			{ VIDIOC_REQBUFS, request_buffers },
			{ VIDIOC_ENUM_FRAMESIZES, enum_sizes },
			{ VIDIOC_ENUM_FRAMEINTERVALS, enum_intervals },
			{ 0 },
		},
	.other_ioctl = watch_program,
	.read = timings_read,
};

int timings_push(struct device *device, uint32_t caps)
{
	struct timings_layer *timings = layer_push(device, &timings_ops, sizeof(*timings));

	if (!timings)
		return -ENOMEM;
	timings->caps = caps;
	return 0;
}
