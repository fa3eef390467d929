/* G_FMT, TRY_FMT, S_FMT and S_PARM. */
#ifndef SHIM_LAYERS_FORMATS_NEGOTIATION_H
#define SHIM_LAYERS_FORMATS_NEGOTIATION_H

#include "layers/formats/state.h"

int formats_get_pair(struct layer *layer, bool settle, struct format_pair *pair);
int formats_get_format(struct layer *layer, uint32_t request, void *arg);
int formats_set_format(struct layer *layer, uint32_t request, void *arg); /* and TRY_FMT */
int formats_set_rate(struct layer *layer, uint32_t request, void *arg);

#endif
