/* Chooses the sensor's mode and the scaler's size for a format, and sets the pipeline up for it. */
#ifndef SHIM_MEDIA_SETUP_H
#define SHIM_MEDIA_SETUP_H

#include "media/pipeline.h"

#define MAX_MODES 64

struct setup {
	const struct code_chain *chain; /* NULL to keep the path as it is */
	struct v4l2_mbus_framefmt sensor;
	struct v4l2_mbus_framefmt output; /* what reaches the node */
};

/* These change nothing, and need a pipeline_look() before them. */

/* The set-up that comes nearest to the size. False if the format cannot be delivered. */
bool setup_choose(struct media_pipeline *pipeline, uint32_t fourcc,
		  struct v4l2_frmsize_discrete size, struct setup *setup);

/* The same for a node's format, which becomes the nearest that can be delivered. */
bool setup_adjust(struct media_pipeline *pipeline, struct v4l2_format *format, struct setup *setup);

/*
 * For the format that a node has. One that it only started with gives way to the pipeline's, unless
 * the program is known to have `chosen` it.
 */
bool setup_adjust_current(struct media_pipeline *pipeline, bool chosen, struct v4l2_format *format,
			  struct setup *setup);

/* Whether a node's format is as good as the one that either of those gave for it. */
bool setup_suits(const struct media_pipeline *pipeline, const struct v4l2_format *real,
		 const struct v4l2_format *needed);

struct pipeline_sizes {
	size_t count;
	struct v4l2_frmsize_discrete size[MAX_MODES + 1];
	struct v4l2_frmsize_stepwise range; /* in place of the list, if it has a step */
};

void setup_list_sizes(struct media_pipeline *pipeline, uint32_t fourcc,
		      struct pipeline_sizes *list);

/*
 * Makes, or rehearses, only the changes that are needed. Returns 0, or a negative errno with
 * the pipeline's culprit set: -EBUSY if it is streaming.
 */
int setup_carry_out(struct media_pipeline *pipeline, const struct setup *setup, enum effect effect,
		    const struct journal *journal);

#endif
