/* G_FMT, TRY_FMT, S_FMT and S_PARM. */
#ifndef SHIM_LAYERS_FORMATS_NEGOTIATION_H
#define SHIM_LAYERS_FORMATS_NEGOTIATION_H

#include "layers/formats/state.h"

struct negotiation {
	struct v4l2_format real;
	struct v4l2_format shown;
	struct view view;
};

/* `settle` is as for current_layouts(). */
int current_format(struct formats_layer *convert, uint32_t type, bool settle,
		   struct negotiation *outcome);

int convert_get_format(struct layer *layer, uint32_t request, void *arg);
int convert_set_format(struct layer *layer, uint32_t request, void *arg); /* and TRY_FMT */
int convert_set_rate(struct layer *layer, uint32_t request, void *arg);

#endif
