/* The sizes that are listed while scaling, and the size of the device that serves each. */
#ifndef SHIM_LAYERS_GEOMETRY_SIZES_H
#define SHIM_LAYERS_GEOMETRY_SIZES_H

#include "stack/modes.h"

/* The device's own, turned if `transposed`, and then the usual ones. */
void list_scaled_sizes(struct size_list *list, struct layer *below, uint32_t fourcc,
		       bool transposed);

/*
 * The size itself if the device lists it or lists none, else its smallest that covers it at the
 * rate (any, if the interval is 0), else its largest.
 */
struct v4l2_frmsize_discrete choose_source_size(struct layer *below, uint32_t fourcc,
						struct v4l2_frmsize_discrete wanted,
						struct v4l2_fract interval);

static inline struct v4l2_frmsize_discrete size_turned(struct v4l2_frmsize_discrete size,
						       bool transposed)
{
	return transposed ? (struct v4l2_frmsize_discrete){ size.height, size.width } : size;
}

#endif
