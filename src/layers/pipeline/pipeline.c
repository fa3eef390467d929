#include "layers/pipeline/pipeline.h"

#include "layers/pipeline/state.h"
#include "media/rate.h"
#include "os/heap.h"
#include "stack/controls.h"
#include "stack/node.h"
#include "trace/trace.h"

static int allocate(struct layer *layer, uint32_t request, void *arg)
{
	const struct v4l2_requestbuffers *requested = arg;
	const struct v4l2_create_buffers *created = arg;
	const bool replaces = request == VIDIOC_REQBUFS;
	const bool wanted = replaces ? requested->count : created->count;

	if ((replaces ? requested->type : created->format.type) != self(layer)->type)
		return forward(layer, request, arg);
	if (wanted && !self(layer)->has_buffers)
		pipeline_settle_format(layer);

	const int result = forward(layer, request, arg);

	if (result >= 0 && (wanted || replaces))
		self(layer)->has_buffers = wanted;
	return result;
}

/* The buffers have their size by now, so the pipeline must deliver just that. */
static bool find_setup(struct layer *layer, struct setup *setup)
{
	struct media_pipeline *pipeline = &self(layer)->pipeline;
	struct v4l2_format format = { .type = self(layer)->type };

	pipeline->listed = false;
	if (forward(layer, VIDIOC_G_FMT, &format) < 0 || !pipeline_look(pipeline) ||
	    pipeline->frozen)
		return false;

	const struct v4l2_pix_format_mplane pix = pix_as_multi(&format);

	return setup_choose(pipeline, pix.pixelformat,
			    (struct v4l2_frmsize_discrete){ pix.width, pix.height }, setup) &&
	       (pipeline->node_scales ||
		(setup->output.width == pix.width && setup->output.height == pix.height));
}

/*
 * As late as can be, so that a program which tries formats out, or sets the graph up itself, finds
 * it as it was. If this fails, the kernel says whether what is there will do.
 */
static void set_up(struct layer *layer)
{
	struct media_pipeline *pipeline = &self(layer)->pipeline;
	struct v4l2_fract interval;
	struct setup setup;

	if (!find_setup(layer, &setup))
		return;

	const bool has_rate = pipeline_planned_interval(layer, &setup, &interval);
	const int result = setup_carry_out(pipeline, &setup, EFFECT_APPLY, &self(layer)->journal);

	if (!result && has_rate)
		rate_set(pipeline_sensor(pipeline), interval, &self(layer)->journal);
	if (result && pipeline->culprit)
		trace_setup(layer->device, "entity %u refused, with error %d",
			    pipeline->culprit->id, -result);
}

static int switch_stream(struct layer *layer, uint32_t request, void *arg)
{
	const bool on = request == VIDIOC_STREAMON;

	if (*(const uint32_t *)arg != self(layer)->type)
		return forward(layer, request, arg);
	if (on && self(layer)->has_buffers && !self(layer)->started)
		set_up(layer);

	const int result = forward(layer, request, arg);

	if (result >= 0)
		self(layer)->started = on;
	return result == -EPIPE ? refuse(EPIPE, "the pipeline does not deliver this format")
				: result;
}

static ssize_t pipeline_read(struct layer *layer, void *data, size_t size)
{
	const struct capture_node node = pipeline_node(&self(layer)->pipeline);

	if ((node.caps & V4L2_CAP_READWRITE) && !capture_has_buffers(&node)) {
		pipeline_settle_format(layer);
		set_up(layer);
	}
	return layer_read(layer->below, data, size);
}

static void pipeline_renewed(struct layer *layer)
{
	self(layer)->has_buffers = self(layer)->started = false;
}

static void pipeline_destroy(struct layer *layer)
{
	self(layer)->event_source = NULL;
	pipeline_close(&self(layer)->pipeline);
}

static const struct layer_ops pipeline_ops = {
	.handlers =
		(const struct ioctl_handler[]){
			{ VIDIOC_ENUM_FMT, pipeline_enum_formats },
			{ VIDIOC_ENUM_FRAMESIZES, pipeline_enum_sizes },
			{ VIDIOC_ENUM_FRAMEINTERVALS, pipeline_enum_intervals },
			{ VIDIOC_G_FMT, pipeline_get_format },
			{ VIDIOC_TRY_FMT, pipeline_set_format },
			{ VIDIOC_S_FMT, pipeline_set_format },
			{ VIDIOC_G_PARM, pipeline_parameters },
			{ VIDIOC_S_PARM, pipeline_parameters },
			{ VIDIOC_REQBUFS, allocate },
			{ VIDIOC_CREATE_BUFS, allocate },
			{ VIDIOC_STREAMON, switch_stream },
			{ VIDIOC_STREAMOFF, switch_stream },
			{ VIDIOC_SUBSCRIBE_EVENT, pipeline_subscribe },
			{ VIDIOC_UNSUBSCRIBE_EVENT, pipeline_subscribe },
			CONTROL_HANDLERS(pipeline_control),
			{ 0 },
		},
	.other_ioctl = pipeline_other_ioctl,
	.read = pipeline_read,
	.poll = pipeline_poll,
	.bypass = bypass_not_events,
	.renewed = pipeline_renewed,
	.destroy = pipeline_destroy,
};

static void write_to_trace(void *device, const char *command)
{
	trace_setup(device, "%s", command);
}

bool pipeline_push(struct device *device, uint32_t caps, bool hands_off)
{
	if (!pipeline_is_likely(&device->file, caps))
		return false;

	struct pipeline_layer *layer = layer_push(device, &pipeline_ops, sizeof(*layer));

	if (!layer)
		return false;
	if (pipeline_open(&layer->pipeline, &device->file, node_number(device->node), caps,
			  hands_off)) {
		pipeline_close(&layer->pipeline);
		device->top = layer->layer.below;
		heap_free(layer);
		return false;
	}
	layer->type = pipeline_node(&layer->pipeline).type;
	layer->journal = (struct journal){ write_to_trace, device };
	worker_init(&layer->event_worker, device, pipeline_await_event);
	return true;
}
