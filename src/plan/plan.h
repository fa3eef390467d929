/* The planner: asks a driver what it offers, and stacks only the layers that it needs. */
#ifndef SHIM_PLAN_PLAN_H
#define SHIM_PLAN_PLAN_H

#include "settings/settings.h"
#include "stack/device.h"
#include "v4l2/offer.h"

/* From the top of the stack down. */
enum plan_step {
	STEP_FENCES,
	STEP_SINGLE_PLANAR,
	STEP_ALSO_MULTI_PLANAR,
	STEP_TIMINGS,
	STEP_MEMORY,
	STEP_READ_OVER_STREAMING,
	STEP_MODE,
	STEP_GEOMETRY,
	STEP_FORMATS,
	STEP_MULTI_PLANAR,
	STEP_STREAMING_OVER_READ,
	STEP_DEFAULTS,
	STEP_EXPOSURE,
	STEP_WATCHDOG,
	STEP_PIPELINE,
	PLAN_STEPS,
};

struct plan {
	struct offer offer;
	struct settings chosen;
	bool both_apis;			/* the program chooses, for each open file */
	bool conversion;		/* converted formats are offered, if libyuv loads */
	const char *reason[PLAN_STEPS]; /* why each step is taken; NULL if it is not */
};

/*
 * Asks questions only, so it disturbs no stream. Returns 0, or QUERYCAP's negative errno.
 * The device's stack translates nothing yet. It gains the pipeline layer here if it needs one,
 * since to the other layers a pipeline is part of the driver.
 */
int plan_probe(struct device *device, const struct settings *chosen, struct offer *offer);

void plan_choose(struct plan *plan, const struct offer *offer, const struct settings *chosen);
bool plan_is_empty(const struct plan *plan);
const char *plan_step_name(enum plan_step step);

/* A queue as the layers see it that lie between the two places where planes are translated. */
uint32_t plan_inner_type(const struct plan *plan, enum direction direction);
unsigned plan_inner_methods(const struct plan *plan, enum direction direction);

/* Pushes the layers. Returns 0 or -ENOMEM. */
int plan_build(const struct plan *plan, struct device *device);

/*
 * What a frame of the device's current format costs by each of `method_names`, in words such as
 * "no copy" or "1 copy". `device` has been through plan_build(). All NULL if there is no queue.
 */
void plan_costs(const struct plan *plan, struct device *device, const char *costs[METHODS]);

/* One line: the layers, why, and the copies for each frame. Truncates as snprintf does. */
void plan_describe(const struct plan *plan, struct device *device, char *line, size_t size);

#endif
