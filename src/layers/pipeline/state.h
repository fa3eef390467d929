/* What the files of the pipeline layer share. */
#ifndef SHIM_LAYERS_PIPELINE_STATE_H
#define SHIM_LAYERS_PIPELINE_STATE_H

#include "media/setup.h"
#include "stack/worker.h"

struct pipeline_layer {
	struct layer layer;
	struct media_pipeline pipeline;
	struct journal journal;
	uint32_t type;
	bool format_chosen;
	bool has_buffers;
	bool started;
	struct v4l2_mbus_framefmt input; /* what the latest format was derived from */
	struct v4l2_fract interval;	 /* asked for by S_PARM; zeros if none */
	uint32_t sizes_fourcc;		 /* whose sizes these are */
	struct pipeline_sizes sizes;
	struct entity *event_source; /* the sensor, once it has a subscription */
	struct worker event_worker;
};

static inline struct pipeline_layer *self(struct layer *layer)
{
	return (struct pipeline_layer *)layer;
}

/* formats.c */
int pipeline_enum_formats(struct layer *layer, uint32_t request, void *arg);
int pipeline_enum_sizes(struct layer *layer, uint32_t request, void *arg);
int pipeline_get_format(struct layer *layer, uint32_t request, void *arg);
int pipeline_set_format(struct layer *layer, uint32_t request, void *arg); /* and TRY_FMT */

/* Gives the driver the format that G_FMT reports. */
void pipeline_settle_format(struct layer *layer);

/* The set-up for the format that G_FMT reports. False if there is none. */
bool pipeline_planned_setup(struct layer *layer, struct setup *setup);

/* rates.c */
int pipeline_enum_intervals(struct layer *layer, uint32_t request, void *arg);
int pipeline_parameters(struct layer *layer, uint32_t request, void *arg);

/* The interval that this set-up is to run at. False if the sensor does not say. */
bool pipeline_planned_interval(struct layer *layer, const struct setup *setup,
			       struct v4l2_fract *interval);

/* sensor.c */
int pipeline_control(struct layer *layer, uint32_t request, void *arg);
int pipeline_subscribe(struct layer *layer, uint32_t request, void *arg);
int pipeline_other_ioctl(struct layer *layer, uint32_t request, void *arg);
void pipeline_poll(struct layer *layer, struct readiness *readiness);
bool pipeline_await_event(struct worker *worker);

#endif
