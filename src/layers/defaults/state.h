/* What the files of the defaults layer share. */
#ifndef SHIM_LAYERS_DEFAULTS_STATE_H
#define SHIM_LAYERS_DEFAULTS_STATE_H

#include "stack/device.h"
#include "v4l2/layout.h"
#include "v4l2/offer.h"

struct defaults_layer {
	struct layer layer;
	struct offer offer;
	bool input_selected;
	uint32_t connector[DIRECTIONS]; /* what S_INPUT and S_OUTPUT last set */
	struct v4l2_fract interval;	/* the driver's latest answer to S_PARM */
	struct v4l2_format format;	/* its latest answer to S_FMT */
	struct layout captured;		/* as it was at STREAMON */
	bool counts_exactly;		/* the latest frame was whole, and not rounded up */
};

static inline struct defaults_layer *self(struct layer *layer)
{
	return (struct defaults_layer *)layer;
}

static inline bool lacks(struct layer *layer, enum gap gap)
{
	return self(layer)->offer.gaps & gap;
}

static inline uint32_t capture_type(struct layer *layer)
{
	return self(layer)->offer.queue[CAPTURE].type;
}

#endif
