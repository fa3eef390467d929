/* Decides which layers a device needs, and stacks them. */
#include "plan/plan.h"

#include "layers/defaults/defaults.h"
#include "layers/exposure/exposure.h"
#include "layers/fences/fences.h"
#include "layers/formats/formats.h"
#include "layers/geometry/geometry.h"
#include "layers/guard/guard.h"
#include "layers/memory/memory.h"
#include "layers/mode/mode.h"
#include "layers/planes/planes.h"
#include "layers/read_over_streaming/read_over_streaming.h"
#include "layers/streaming_over_read/streaming_over_read.h"
#include "layers/timings/timings.h"
#include "layers/watchdog/watchdog.h"
#include "pixels/pixels.h"

static bool has_video(const struct offer *offer)
{
	return type_is_video(offer->queue[CAPTURE].type) ||
	       type_is_video(offer->queue[OUTPUT].type);
}

/* The methods that every queue of the device has. */
static unsigned common_methods(const struct offer *offer)
{
	unsigned methods = offer->queue[CAPTURE].methods | offer->queue[OUTPUT].methods;

	for (enum direction direction = CAPTURE; direction < DIRECTIONS; direction++)
		if (offer->queue[direction].type)
			methods &= offer->queue[direction].methods;
	return methods;
}

static bool gains_from_conversion(const struct queue_offer *queue)
{
	for (size_t i = 0; pixels_target(i); i++)
		for (uint32_t j = 0;
		     !offer_lists(queue, pixels_target(i)) && j < queue->format_count; j++)
			if (pixels_cost(queue->formats[j], pixels_target(i)) >= 0)
				return true;
	return false;
}

static const char *memory_reason(unsigned methods)
{
	static const char *const reasons[] = {
		[0] = "every memory type over that queue",
		[METHOD_MMAP] = "the driver has only MMAP",
		[METHOD_USERPTR] = "the driver has only USERPTR",
		[METHOD_DMABUF] = "the driver has only DMABUF",
		[METHOD_MMAP | METHOD_USERPTR] = "the driver lacks DMABUF",
		[METHOD_MMAP | METHOD_DMABUF] = "the driver lacks USERPTR",
		[METHOD_USERPTR | METHOD_DMABUF] = "the driver lacks MMAP",
		[STREAMING_METHODS] = NULL,
	};

	return reasons[methods & STREAMING_METHODS];
}

static void choose_formats(struct plan *plan, const struct settings *chosen)
{
	const struct offer *offer = &plan->offer;
	const char **reason = plan->reason;

	if (!has_video(offer))
		return;
	plan->both_apis = chosen->planes == PLANES_AUTO;
	if ((plan->both_apis || chosen->planes == PLANES_SINGLE) && offer->multi_planar) {
		reason[STEP_SINGLE_PLANAR] = "the driver is multi-planar only";
		reason[STEP_FORMATS] = "one plane with tight rows";
	}
	if (chosen->planes == PLANES_MULTI && !(offer->caps & MULTI_PLANAR_CAPS)) {
		reason[STEP_MULTI_PLANAR] = "the driver is single-planar only";
		reason[STEP_FORMATS] = "formats with several planes";
	}
	plan->conversion = !chosen->no_convert && !offer->memory_to_memory &&
			   gains_from_conversion(&offer->queue[CAPTURE]);
	if (plan->conversion)
		reason[STEP_FORMATS] = "the driver lacks common pixel formats";
}

static const char *geometry_reason(const struct offer *offer, const struct settings *chosen)
{
	if (chosen->scales || transform_turns(&chosen->transform))
		return "asked for";
	if (offer->is_flipped && !chosen->overrides_mounting)
		return "the picture is mirrored or upside down";
	return offer->has_split_fields ? "in case the driver gives the fields apart" : NULL;
}

static void choose_picture(struct plan *plan, const struct settings *chosen)
{
	const struct offer *offer = &plan->offer;
	const char **reason = plan->reason;

	if (!type_is_video(offer->queue[CAPTURE].type) || offer->memory_to_memory)
		return;
	reason[STEP_GEOMETRY] = geometry_reason(offer, chosen);
	if (chosen->mode.fourcc || chosen->mode.width || chosen->mode.rate)
		reason[STEP_MODE] = "asked for";
	if (!reason[STEP_GEOMETRY] && !reason[STEP_MODE])
		return;
	plan->conversion = !chosen->no_convert;
	if (!reason[STEP_FORMATS])
		reason[STEP_FORMATS] = "sources for the picture";
}

static void choose_for_board(struct plan *plan, const struct settings *chosen)
{
	const struct offer *offer = &plan->offer;
	const char **reason = plan->reason;

	if (offer->has_pipeline)
		reason[STEP_PIPELINE] = "the node is the end of a media-controller graph";
	if (offer->has_timings && !chosen->no_setup)
		reason[STEP_TIMINGS] = "in case the signal's timings are not those set";
	if (offer->has_timings && (offer->queue[CAPTURE].methods & STREAMING_METHODS))
		reason[STEP_WATCHDOG] = "in case the signal goes";
	if (offer->has_linear_bayer && plan->conversion)
		reason[STEP_EXPOSURE] = "the sensor is raw";
}

void plan_choose(struct plan *plan, const struct offer *offer, const struct settings *chosen)
{
	const unsigned methods = common_methods(offer);
	const char **reason = plan->reason;

	*plan = (struct plan){ .offer = *offer, .chosen = *chosen };
	if (!methods || chosen->trace_only)
		return;
	choose_formats(plan, chosen);
	choose_picture(plan, chosen);
	choose_for_board(plan, chosen);
	if (!(methods & STREAMING_METHODS))
		reason[STEP_STREAMING_OVER_READ] = "the driver has only read() or write()";
	reason[STEP_MEMORY] = memory_reason(methods);
	if (offer->queue[CAPTURE].unconfirmed || offer->queue[OUTPUT].unconfirmed)
		reason[STEP_MEMORY] = "in case the driver lacks a memory type";
	if (!offer->memory_to_memory && !(methods & METHOD_READWRITE))
		reason[STEP_READ_OVER_STREAMING] = "the driver lacks read() and write()";
	else if (!offer->memory_to_memory && reason[STEP_FORMATS])
		reason[STEP_READ_OVER_STREAMING] = "read() and write() of the formats shown";
	if (!reason[STEP_MEMORY] && (reason[STEP_FORMATS] || reason[STEP_READ_OVER_STREAMING]))
		reason[STEP_MEMORY] = "buffers for the formats shown";
	/* A codec's programs know both APIs, and a device that needs nothing else keeps no stack.
	 */
	if (plan->both_apis && !offer->memory_to_memory && !(offer->caps & MULTI_PLANAR_CAPS) &&
	    reason[STEP_MEMORY])
		reason[STEP_ALSO_MULTI_PLANAR] = "in case the program is multi-planar only";
	if (offer->gaps)
		reason[STEP_DEFAULTS] = "the driver lacks some ioctls";
	else if (has_video(offer) && !offer->memory_to_memory && !plan_is_empty(plan))
		reason[STEP_DEFAULTS] = "in case the driver refuses a format";
	if (chosen->fences)
		reason[STEP_FENCES] = "asked for";
}

bool plan_is_empty(const struct plan *plan)
{
	for (enum plan_step step = 0; step < PLAN_STEPS; step++)
		if (plan->reason[step])
			return false;
	return true;
}

uint32_t plan_inner_type(const struct plan *plan, enum direction direction)
{
	const uint32_t type = plan->offer.queue[direction].type;

	return plan->reason[STEP_MULTI_PLANAR] ? type_as_multi(type) : type;
}

unsigned plan_inner_methods(const struct plan *plan, enum direction direction)
{
	const unsigned methods = plan->offer.queue[direction].methods;

	return methods && plan->reason[STEP_STREAMING_OVER_READ] ? METHOD_READWRITE | METHOD_USERPTR
								 : methods;
}

static int push_fences(const struct plan *plan, struct device *device)
{
	return fences_push(device, plan->offer.memory_to_memory);
}

static int push_planes(const struct plan *plan, struct device *device)
{
	return planes_push(device, !plan->reason[STEP_SINGLE_PLANAR], plan->both_apis);
}

static int push_memory(const struct plan *plan, struct device *device)
{
	const struct memory_options options = {
		.methods = { plan_inner_methods(plan, CAPTURE) & STREAMING_METHODS,
			     plan_inner_methods(plan, OUTPUT) & STREAMING_METHODS },
		.unconfirmed = plan->offer.queue[CAPTURE].unconfirmed ||
			       plan->offer.queue[OUTPUT].unconfirmed,
		.splits_planes = plan->reason[STEP_MULTI_PLANAR],
		.driver_multi_planar = plan->offer.multi_planar,
	};

	return memory_push(device, &options);
}

static int push_readwrite(const struct plan *plan, struct device *device)
{
	const struct readwrite_options options = {
		.type = { plan_inner_type(plan, CAPTURE), plan_inner_type(plan, OUTPUT) },
		.methods = { plan_inner_methods(plan, CAPTURE), plan_inner_methods(plan, OUTPUT) },
	};

	return read_over_streaming_push(device, &options);
}

static int push_mode(const struct plan *plan, struct device *device)
{
	return mode_push(device, plan_inner_type(plan, CAPTURE), &plan->chosen.mode);
}

static int push_geometry(const struct plan *plan, struct device *device)
{
	const struct geometry_options options = {
		.type = plan_inner_type(plan, CAPTURE),
		.scales = plan->chosen.scales,
		.pairs_fields = !plan->reason[STEP_STREAMING_OVER_READ],
		.overrides_mounting = plan->chosen.overrides_mounting,
		.transform = plan->chosen.transform,
	};

	return geometry_push(device, &options);
}

static int push_convert(const struct plan *plan, struct device *device)
{
	const struct formats_options options = {
		.offers_joined = plan->reason[STEP_SINGLE_PLANAR] && !plan->offer.memory_to_memory,
		.split = plan->reason[STEP_MULTI_PLANAR],
		.convert = plan->conversion,
		.memory_to_memory = plan->offer.memory_to_memory,
		/* uvcvideo asks the camera, and the others would set the format. */
		.may_try = !plan->offer.is_uvc &&
			   !(plan->offer.gaps & (GAP_TRY_FORMAT | GAP_SELECTED_INPUT)),
		.keeps_source = plan->offer.has_pipeline,
		.linear_bayer = plan->reason[STEP_EXPOSURE],
		.transformed = plan->reason[STEP_GEOMETRY],
		.any_source = plan->chosen.scales || plan->chosen.mode.rate,
		.only_one = plan->chosen.mode.fourcc,
		.filters_by_bus = plan->offer.caps & V4L2_CAP_IO_MC,
		.type = { plan_inner_type(plan, CAPTURE), plan_inner_type(plan, OUTPUT) },
	};

	return formats_push(device, &options);
}

static int push_stream(const struct plan *plan, struct device *device)
{
	return streaming_over_read_push(device, plan->offer.queue[CAPTURE].type);
}

static int push_defaults(const struct plan *plan, struct device *device)
{
	return defaults_push(device, &plan->offer);
}

static int push_timings(const struct plan *plan, struct device *device)
{
	return timings_push(device, plan->offer.caps);
}

static int push_exposure(const struct plan *plan, struct device *device)
{
	return exposure_push(device, plan->chosen.no_setup);
}

static int push_watchdog(const struct plan *plan, struct device *device)
{
	return watchdog_push(device, plan->offer.queue[CAPTURE].type);
}

static const struct {
	const char *name;
	int (*push)(const struct plan *plan, struct device *device);
} steps[PLAN_STEPS] = {
	[STEP_FENCES] = { "fences", push_fences },
	[STEP_SINGLE_PLANAR] = { "planes", push_planes },
	[STEP_ALSO_MULTI_PLANAR] = { "planes", push_planes },
	[STEP_TIMINGS] = { "timings", push_timings },
	[STEP_MEMORY] = { "memory", push_memory },
	[STEP_READ_OVER_STREAMING] = { "readwrite", push_readwrite },
	[STEP_MODE] = { "mode", push_mode },
	[STEP_GEOMETRY] = { "geometry", push_geometry },
	[STEP_FORMATS] = { "convert", push_convert },
	[STEP_MULTI_PLANAR] = { "planes", push_planes },
	[STEP_STREAMING_OVER_READ] = { "stream", push_stream },
	[STEP_DEFAULTS] = { "defaults", push_defaults },
	[STEP_EXPOSURE] = { "exposure", push_exposure },
	[STEP_WATCHDOG] = { "watchdog", push_watchdog },
	[STEP_PIPELINE] = { "pipeline", NULL }, /* plan_probe() has pushed it */
};

const char *plan_step_name(enum plan_step step)
{
	return steps[step].name;
}

int plan_build(const struct plan *plan, struct device *device)
{
	device->caching = plan->offer.caching;
	for (enum plan_step step = PLAN_STEPS; step-- > 0;)
		if (plan->reason[step] && steps[step].push && steps[step].push(plan, device))
			return -ENOMEM;
	return plan_is_empty(plan) ? 0 : guard_push(device);
}
