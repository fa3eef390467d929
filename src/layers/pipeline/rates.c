/* The sensor's frame rates, where the node has none. */
#include "layers/pipeline/state.h"
#include "media/rate.h"
#include "media/subdev.h"
#include "stack/device.h"

#define USUAL_INTERVAL ((struct v4l2_fract){ 1, 30 })

/* Else a change of mode resets the rate, to one that cannot be known beforehand. */
static bool keeps_mode(const struct media_pipeline *pipeline, const struct setup *setup)
{
	struct v4l2_mbus_framefmt active;

	return !pad_get_format(pipeline_sensor(pipeline), ACTIVE, &active) &&
	       link_agrees(&setup->sensor, &active);
}

bool pipeline_planned_interval(struct layer *layer, const struct setup *setup,
			       struct v4l2_fract *interval)
{
	const struct media_pipeline *pipeline = &self(layer)->pipeline;
	const struct v4l2_fract wish = self(layer)->interval;

	if (pipeline->frozen || (!wish.numerator && keeps_mode(pipeline, setup)))
		return rate_get(pipeline_sensor(pipeline), interval);
	*interval = wish.numerator ? wish : USUAL_INTERVAL;
	return rate_nearest(pipeline_sensor(pipeline), &setup->sensor, interval);
}

int pipeline_enum_intervals(struct layer *layer, uint32_t request, void *arg)
{
	struct media_pipeline *pipeline = &self(layer)->pipeline;
	struct v4l2_frmivalenum *entry = arg;
	const struct v4l2_frmsize_discrete size = { entry->width, entry->height };
	const int result = forward(layer, request, arg);
	struct v4l2_fract interval;
	struct setup setup;

	if (result != -ENOTTY || !pipeline_look(pipeline) ||
	    !rate_get(pipeline_sensor(pipeline), &interval))
		return result;
	if (!setup_choose(pipeline, entry->pixel_format, size, &setup) ||
	    (!pipeline->node_scales &&
	     (setup.output.width != size.width || setup.output.height != size.height)))
		return refuse(EINVAL, "the pipeline cannot deliver that format at that size");
	if (pipeline->frozen
		    ? entry->index > 0
		    : !rate_at(pipeline_sensor(pipeline), &setup.sensor, entry->index, &interval))
		return -EINVAL;
	*entry = (struct v4l2_frmivalenum){ .index = entry->index,
					    .pixel_format = entry->pixel_format,
					    .width = size.width,
					    .height = size.height,
					    .type = V4L2_FRMIVAL_TYPE_DISCRETE,
					    .discrete = interval };
	return 0;
}

/* S_PARM is kept for STREAMON, since the sensor may not be in its mode before then. */
int pipeline_parameters(struct layer *layer, uint32_t request, void *arg)
{
	struct v4l2_streamparm *parameters = arg;
	const struct v4l2_streamparm asked = *parameters;
	struct v4l2_fract interval = asked.parm.capture.timeperframe;
	const int result = forward(layer, request, arg);
	struct setup setup;

	if (result != -ENOTTY || asked.type != self(layer)->type ||
	    !pipeline_planned_setup(layer, &setup))
		return result;
	if (request == VIDIOC_S_PARM && !self(layer)->started)
		self(layer)->interval =
			interval.numerator && interval.denominator ? interval : USUAL_INTERVAL;
	if (!pipeline_planned_interval(layer, &setup, &interval))
		return result;
	*parameters = (struct v4l2_streamparm){
		.type = asked.type,
		.parm.capture = { .capability = V4L2_CAP_TIMEPERFRAME,
				  .timeperframe = interval,
				  .readbuffers = !!(self(layer)->pipeline.node_caps &
						    V4L2_CAP_READWRITE) },
	};
	return 0;
}
