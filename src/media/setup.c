#include "media/setup.h"

#include "media/subdev.h"
#include "v4l2/layout.h"

#define LARGEST_STEP 64

typedef struct v4l2_frmsize_discrete dimensions;

static dimensions size_of(const struct v4l2_mbus_framefmt *format)
{
	return (dimensions){ format->width, format->height };
}

static uint64_t distance(dimensions a, dimensions b)
{
	return (uint64_t)GREATER(a.width, b.width) - LESSER(a.width, b.width) +
	       GREATER(a.height, b.height) - LESSER(a.height, b.height);
}

/* A sensor that lists no modes, as a bridge does, is asked for the size and tells what it has. */
static bool sensor_mode(const struct media_pipeline *pipeline, const struct code_chain *chain,
			uint32_t index, struct v4l2_subdev_frame_size_enum *mode)
{
	const struct pad sensor = pipeline_sensor(pipeline);

	*mode = (struct v4l2_subdev_frame_size_enum){
		.index = index, .pad = sensor.index, .code = chain->code[0], .which = ACTIVE
	};
	if (index < MAX_MODES && !subdev_ioctl(sensor.entity, VIDIOC_SUBDEV_ENUM_FRAME_SIZE, mode))
		return true;
	mode->min_width = mode->min_height = 1;
	mode->max_width = mode->max_height = MAX_DIMENSION;
	return !index;
}

static dimensions node_size(const struct media_pipeline *pipeline, uint32_t fourcc, dimensions size)
{
	const struct capture_node node = pipeline_node(pipeline);
	struct v4l2_format format = { .type = node.type };

	capture_follow(&format,
		       &(struct v4l2_mbus_framefmt){ .width = size.width, .height = size.height },
		       fourcc);
	if (pipeline->node_scales || capture_ioctl(&node, VIDIOC_TRY_FMT, &format))
		return size;
	return (dimensions){ format.fmt.pix.width, format.fmt.pix.height };
}

static struct carrier carrier_of(const struct media_pipeline *pipeline, enum effect effect)
{
	return (struct carrier){ .graph = &pipeline->graph,
				 .path = &pipeline->path,
				 .effect = effect };
}

/* A sensor with a range of sizes shows less of the scene at a smaller one, so a scaler is better.
 */
static dimensions size_in_mode(const struct v4l2_subdev_frame_size_enum *mode, dimensions size,
			       const struct setup *setup)
{
	if (setup->chain->scaler && setup->sensor.width >= size.width &&
	    setup->sensor.height >= size.height)
		size = size_of(&setup->sensor);
	return (dimensions){ LESSER(GREATER(size.width, mode->min_width), mode->max_width),
			     LESSER(GREATER(size.height, mode->min_height), mode->max_height) };
}

/* Scaling up would add nothing but bytes. */
static bool try_mode(struct media_pipeline *pipeline, const struct deliverable *format,
		     const struct v4l2_subdev_frame_size_enum *mode, dimensions size,
		     struct setup *setup)
{
	struct carrier carrier = carrier_of(pipeline, EFFECT_TRY);

	setup->chain = format->chain;
	if (pad_get_format(pipeline_sensor(pipeline), ACTIVE, &setup->sensor))
		return false;

	const dimensions sensor = size_in_mode(mode, size, setup);

	setup->sensor.code = format->chain->code[0];
	setup->sensor.width = sensor.width;
	setup->sensor.height = sensor.height;
	if (pad_set_format(pipeline_sensor(pipeline), TRY, &setup->sensor))
		return false;
	size = (dimensions){ LESSER(size.width, setup->sensor.width),
			     LESSER(size.height, setup->sensor.height) };
	setup->output = setup->sensor;
	if (carry_along(&carrier, format->chain, node_size(pipeline, format->fourcc, size),
			&setup->output))
		return false;
	size = size_of(&setup->output);
	return !distance(size, node_size(pipeline, format->fourcc, size));
}

static bool keep_as_it_is(const struct media_pipeline *pipeline, uint32_t fourcc,
			  struct setup *setup)
{
	*setup = (struct setup){ .output = pipeline->output };
	return pipeline_gives(pipeline, fourcc) &&
	       !pad_get_format(pipeline_sensor(pipeline), ACTIVE, &setup->sensor);
}

/* Of two that come equally near, no change is best, and then the smaller mode, which is faster. */
static bool is_better(const struct setup *a, const struct setup *b, dimensions size)
{
	const uint64_t miss_a = distance(size_of(&a->output), size);
	const uint64_t miss_b = distance(size_of(&b->output), size);

	if (miss_a != miss_b)
		return miss_a < miss_b;
	return b->chain && (uint64_t)a->sensor.width * a->sensor.height <
				   (uint64_t)b->sensor.width * b->sensor.height;
}

bool setup_choose(struct media_pipeline *pipeline, uint32_t fourcc, dimensions size,
		  struct setup *setup)
{
	const struct deliverable *format = pipeline_find(pipeline, fourcc);
	struct v4l2_subdev_frame_size_enum mode;
	bool found = keep_as_it_is(pipeline, fourcc, setup);

	if (!format || !format->chain ||
	    (found && (pipeline->node_scales || !distance(size_of(&setup->output), size))))
		return found;
	size = node_size(pipeline, fourcc, size);
	for (uint32_t index = 0; sensor_mode(pipeline, format->chain, index, &mode); index++) {
		struct setup other;

		if (try_mode(pipeline, format, &mode, size, &other) &&
		    (!found || is_better(&other, setup, size))) {
			*setup = other;
			found = true;
		}
	}
	return found;
}

bool setup_adjust(struct media_pipeline *pipeline, struct v4l2_format *format, struct setup *setup)
{
	const struct v4l2_pix_format_mplane pix = pix_as_multi(format);
	const dimensions size = { pix.width, pix.height };
	const uint32_t fourcc = pipeline_find(pipeline, pix.pixelformat)
					? pix.pixelformat
					: pipeline_default(pipeline);

	if (!setup_choose(pipeline, fourcc, size, setup))
		return false;

	struct v4l2_mbus_framefmt input = setup->output;

	if (pipeline->node_scales) {
		input.width = pix.width;
		input.height = pix.height;
		input.field = pix.field;
	}
	capture_follow(format, &input, fourcc);
	return true;
}

/* Most drivers start with the first that they list. */
static bool is_initial(const struct media_pipeline *pipeline, uint32_t fourcc)
{
	const struct capture_node node = pipeline_node(pipeline);

	return fourcc == capture_format(&node, 0, 0) && !pipeline_gives(pipeline, fourcc) &&
	       !capture_has_buffers(&node);
}

bool setup_adjust_current(struct media_pipeline *pipeline, bool chosen, struct v4l2_format *format,
			  struct setup *setup)
{
	const uint32_t fourcc = pix_as_multi(format).pixelformat;

	if (pipeline->output.code &&
	    (!pipeline_find(pipeline, fourcc) || (!chosen && is_initial(pipeline, fourcc))))
		capture_follow(format, &pipeline->output, pipeline_default(pipeline));
	return setup_adjust(pipeline, format, setup);
}

bool setup_suits(const struct media_pipeline *pipeline, const struct v4l2_format *real,
		 const struct v4l2_format *needed)
{
	const struct v4l2_pix_format_mplane a = pix_as_multi(real);
	const struct v4l2_pix_format_mplane b = pix_as_multi(needed);

	return a.pixelformat == b.pixelformat && a.width == b.width && a.height == b.height &&
	       (pipeline->node_scales || ((a.field == b.field || a.field == V4L2_FIELD_NONE) &&
					  colorspaces_agree(a.colorspace, b.colorspace)));
}

/* Sizes */

static dimensions nearest(struct media_pipeline *pipeline, uint32_t fourcc, dimensions size)
{
	struct setup setup;

	return setup_choose(pipeline, fourcc, size, &setup) ? size_of(&setup.output)
							    : (dimensions){ 0, 0 };
}

/* 0 if the size cannot grow a little in this direction alone. */
static uint32_t find_step(struct media_pipeline *pipeline, uint32_t fourcc, dimensions least,
			  dimensions direction)
{
	for (uint32_t step = 1; step <= LARGEST_STEP; step *= 2) {
		const dimensions next = { least.width + step * direction.width,
					  least.height + step * direction.height };

		if (!distance(nearest(pipeline, fourcc, next), next))
			return step;
	}
	return 0;
}

static bool find_range(struct media_pipeline *pipeline, uint32_t fourcc,
		       struct v4l2_frmsize_stepwise *range)
{
	const dimensions least = nearest(pipeline, fourcc, (dimensions){ 1, 1 });
	const dimensions most =
		nearest(pipeline, fourcc, (dimensions){ MAX_DIMENSION, MAX_DIMENSION });

	if (most.width <= least.width || most.height <= least.height)
		return false;

	const uint32_t across = find_step(pipeline, fourcc, least, (dimensions){ 1, 0 });
	const uint32_t down = across ? find_step(pipeline, fourcc, least, (dimensions){ 0, 1 }) : 0;

	if (down)
		*range = (struct v4l2_frmsize_stepwise){ least.width,  most.width,  across,
							 least.height, most.height, down };
	return down;
}

static void add_size(struct pipeline_sizes *list, dimensions size)
{
	for (size_t i = 0; i < list->count; i++)
		if (!distance(list->size[i], size))
			return;
	list->size[list->count++] = size;
}

void setup_list_sizes(struct media_pipeline *pipeline, uint32_t fourcc, struct pipeline_sizes *list)
{
	const struct deliverable *format = pipeline_find(pipeline, fourcc);
	struct v4l2_subdev_frame_size_enum mode;
	struct setup setup;

	*list = (struct pipeline_sizes){ .count = 0 };
	if (!format || find_range(pipeline, fourcc, &list->range))
		return;
	for (uint32_t i = 0; format->chain && sensor_mode(pipeline, format->chain, i, &mode); i++)
		if (try_mode(pipeline, format, &mode,
			     (dimensions){ mode.max_width, mode.max_height }, &setup))
			add_size(list, size_of(&setup.output));
	if (keep_as_it_is(pipeline, fourcc, &setup))
		add_size(list, size_of(&setup.output));
}

/* Setting up */

static int mend_branches(struct carrier *carrier)
{
	int result = 0;

	carrier->path_is_kept = true;
	for (size_t hop = 0; !result && hop < carrier->path->length; hop++) {
		struct v4l2_mbus_framefmt format;

		result = pad_get_format(carrier->path->link[hop]->source, ACTIVE, &format);
		if (!result)
			result = carry_sideways(carrier, hop, &format);
	}
	return result;
}

int setup_carry_out(struct media_pipeline *pipeline, const struct setup *setup, enum effect effect,
		    const struct journal *journal)
{
	struct carrier carrier = carrier_of(pipeline, effect);
	struct v4l2_mbus_framefmt format = setup->sensor;

	pipeline->culprit = NULL;
	if (pipeline_is_streaming(pipeline))
		return -EBUSY;
	carrier.journal = journal;

	const int result =
		setup->chain ? carry_along(&carrier, setup->chain, size_of(&setup->output), &format)
			     : mend_branches(&carrier);

	pipeline->culprit = carrier.refuser;
	return result;
}
