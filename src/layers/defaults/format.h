/* Formats, for a driver that refuses where it should adjust, or leaves its answer incomplete. */
#ifndef SHIM_LAYERS_DEFAULTS_FORMAT_H
#define SHIM_LAYERS_DEFAULTS_FORMAT_H

#include "layers/defaults/state.h"

int get_fmt(struct layer *layer, uint32_t request, void *arg);
int try_or_set_fmt(struct layer *layer, uint32_t request, void *arg);

#endif
