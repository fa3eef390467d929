/* Inputs and outputs, for a driver that lacks any of the ioctls for them. */
#ifndef SHIM_LAYERS_DEFAULTS_INPUTS_H
#define SHIM_LAYERS_DEFAULTS_INPUTS_H

#include "layers/defaults/state.h"

int enum_connector(struct layer *layer, uint32_t request, void *arg);
int get_connector(struct layer *layer, uint32_t request, void *arg);
int set_connector(struct layer *layer, uint32_t request, void *arg);

/* Forwards a call that some drivers refuse until an input has been selected. */
int forward_with_input(struct layer *layer, uint32_t request, void *arg);

#endif
