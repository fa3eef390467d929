/* Frame sizes and intervals of a shown format, from those of the driver's formats that serve it. */
#ifndef SHIM_LAYERS_FORMATS_SIZES_H
#define SHIM_LAYERS_FORMATS_SIZES_H

#include "stack/layer.h"

/* Every size that some source has, once. */
int sizes_of_sources(struct layer *driver, const uint32_t *sources, uint32_t count,
		     struct v4l2_frmsizeenum *size);

/* Every rate that some source has at the size, once, the highest first. */
int intervals_of_sources(struct layer *driver, const uint32_t *sources, uint32_t count,
			 struct v4l2_frmivalenum *interval);

#endif
