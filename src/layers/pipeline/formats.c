/* Only the formats and sizes that the pipeline can deliver. Nothing here changes the graph. */
#include "layers/pipeline/state.h"
#include "media/bus.h"
#include "media/subdev.h"
#include "stack/device.h"

/* Where nothing can be delivered as things are, the driver's answers are as good as any. */
static bool knows_formats(struct layer *layer)
{
	return pipeline_look(&self(layer)->pipeline) && self(layer)->pipeline.format_count;
}

/* A program that names a bus code knows the graph, and gets the driver's own answer. */
int pipeline_enum_formats(struct layer *layer, uint32_t request, void *arg)
{
	struct media_pipeline *pipeline = &self(layer)->pipeline;
	struct v4l2_fmtdesc *description = arg;
	const uint32_t index = description->index;

	if (description->type != self(layer)->type ||
	    ((pipeline->node_caps & V4L2_CAP_IO_MC) && *bus_code_of(description)))
		return forward(layer, request, arg);
	if (!index)
		pipeline->listed = false;
	if (pipeline->listed ? !pipeline->format_count : !knows_formats(layer))
		return forward(layer, request, arg);
	if (index >= pipeline->format_count)
		return -EINVAL;
	description->index = pipeline->formats[index].index;

	const int result = forward(layer, request, arg);

	description->index = index;
	return result;
}

int pipeline_enum_sizes(struct layer *layer, uint32_t request, void *arg)
{
	struct pipeline_sizes *list = &self(layer)->sizes;
	struct v4l2_frmsizeenum *size = arg;
	const uint32_t fourcc = size->pixel_format;

	if (!size->index || self(layer)->sizes_fourcc != fourcc) {
		self(layer)->sizes_fourcc = 0;
		if (self(layer)->pipeline.node_scales || !knows_formats(layer))
			return forward(layer, request, arg);
		setup_list_sizes(&self(layer)->pipeline, fourcc, list);
		self(layer)->sizes_fourcc = fourcc;
	}
	if (size->index >= (list->range.step_width ? 1 : list->count))
		return -EINVAL;
	*size = (struct v4l2_frmsizeenum){ .index = size->index, .pixel_format = fourcc };
	if (list->range.step_width) {
		size->type = V4L2_FRMSIZE_TYPE_STEPWISE;
		size->stepwise = list->range;
	} else {
		size->type = V4L2_FRMSIZE_TYPE_DISCRETE;
		size->discrete = list->size[size->index];
	}
	return 0;
}

/* Many drivers of raw sensors say sRGB. What has a bare analogue gain has no gamma curve. */
static bool is_linear(const struct media_pipeline *pipeline, const struct v4l2_mbus_framefmt *input)
{
	struct v4l2_query_ext_ctrl gain;

	return bus_is_bayer(input->code) &&
	       (input->colorspace == V4L2_COLORSPACE_RAW ||
		(pipeline->path.length && !subdev_query_control(pipeline_sensor(pipeline).entity,
								V4L2_CID_ANALOGUE_GAIN, &gain)));
}

/* A DMA engine changes no colour, but its driver may not know them, or claim sRGB for all. */
static void name_colours(const struct media_pipeline *pipeline,
			 const struct v4l2_mbus_framefmt *input, struct v4l2_format *format)
{
	struct v4l2_pix_format_mplane pix = pix_as_multi(format);

	if (is_linear(pipeline, input)) {
		pix.colorspace = V4L2_COLORSPACE_RAW;
		pix.xfer_func = V4L2_XFER_FUNC_NONE;
	} else if (!pix.colorspace && input->colorspace != V4L2_COLORSPACE_RAW) {
		pix.colorspace = input->colorspace;
		pix.xfer_func = (uint8_t)input->xfer_func;
		pix.ycbcr_enc = (uint8_t)input->ycbcr_enc;
		pix.quantization = (uint8_t)input->quantization;
	}
	pix_store(format, &pix);
}

int pipeline_set_format(struct layer *layer, uint32_t request, void *arg)
{
	struct v4l2_format *format = arg;
	struct setup setup;

	if (format->type != self(layer)->type || !knows_formats(layer) ||
	    !setup_adjust(&self(layer)->pipeline, format, &setup))
		return forward(layer, request, arg);

	const int result = forward(layer, request, arg);

	if (result < 0)
		return result;
	self(layer)->format_chosen |= request == VIDIOC_S_FMT;
	name_colours(&self(layer)->pipeline, &setup.output, format);
	return result;
}

/*
 * A node starts with a format of its own, which its sensor may never send. `request` is TRY_FMT to
 * learn what would take its place, or S_FMT to put that there.
 */
static int deliverable_format(struct layer *layer, uint32_t request, struct v4l2_format *format,
			      struct setup *setup)
{
	const int result = forward(layer, VIDIOC_G_FMT, format);
	struct v4l2_format needed = *format;

	if (result < 0 || !knows_formats(layer) ||
	    !setup_adjust_current(&self(layer)->pipeline, self(layer)->format_chosen, &needed,
				  setup))
		*setup = (struct setup){ .chain = NULL };
	else if (!setup_suits(&self(layer)->pipeline, format, &needed) &&
		 forward(layer, request, &needed) >= 0)
		*format = needed;
	return result;
}

int pipeline_get_format(struct layer *layer, uint32_t request, void *arg)
{
	struct v4l2_format *format = arg;
	struct setup setup = { .output = self(layer)->input };

	if (format->type != self(layer)->type)
		return forward(layer, request, arg);

	const int result = self(layer)->has_buffers
				   ? forward(layer, request, arg)
				   : deliverable_format(layer, VIDIOC_TRY_FMT, format, &setup);

	if (result >= 0 && setup.output.code)
		name_colours(&self(layer)->pipeline, &setup.output, format);
	return result;
}

void pipeline_settle_format(struct layer *layer)
{
	struct v4l2_format format = { .type = self(layer)->type };
	struct setup setup;

	deliverable_format(layer, VIDIOC_S_FMT, &format, &setup);
	self(layer)->input = setup.output;
}

bool pipeline_planned_setup(struct layer *layer, struct setup *setup)
{
	struct v4l2_format format = { .type = self(layer)->type };

	return deliverable_format(layer, VIDIOC_TRY_FMT, &format, setup) >= 0 && setup->output.code;
}
