/*
 * Decides which formats the program is shown: contiguous twins, split views, tight rows and
 * conversions. It touches no frame; the layers above ask it for both layouts and do the copying.
 */
#ifndef SHIM_LAYERS_FORMATS_FORMATS_H
#define SHIM_LAYERS_FORMATS_FORMATS_H

#include "stack/device.h"

struct formats_options {
	bool offers_joined; /* offer a multi-planar program the contiguous twins too */
	bool split;	    /* offer each contiguous format as its twin with several planes */
	bool convert;	    /* offer other pixel formats on capture */
	bool memory_to_memory;
	bool may_try;		   /* TRY_FMT is quick, and changes nothing */
	bool keeps_source;	   /* another would mean setting a pipeline up anew */
	bool linear_bayer;	   /* which is dark and green unless the library converts it */
	bool transformed;	   /* a layer above scales or turns, but only the targets */
	bool any_source;	   /* convert even to a native format, for a size or a rate */
	uint32_t only_one;	   /* the format that the user has named, or 0 */
	bool filters_by_bus;	   /* ENUM_FMT takes an mbus_code */
	uint32_t type[DIRECTIONS]; /* of the queues, in the API that this layer speaks */
};

/* Returns 0 or -ENOMEM. */
int formats_push(struct device *device, const struct formats_options *options);

#endif
