#ifndef SHIM_LAYERS_DEFAULTS_INTERVAL_H
#define SHIM_LAYERS_DEFAULTS_INTERVAL_H

#include "stack/layer.h"

/* The time for a frame, from the driver's parameters, timings, standard or list; else 1/30 s. */
struct v4l2_fract current_interval(struct layer *driver, uint32_t type);

#endif
