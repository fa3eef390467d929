/* The library's options, for the files that are opened next. */
#ifndef SIM_LAYERS_OPTIONS_H
#define SIM_LAYERS_OPTIONS_H

#include "video.h"

void options_choose(const struct program *program);

/* From the statistics of the counted file that was closed last. */
uint64_t options_bytes_copied(void);

/* From its plan: the name of each layer, and a space. */
const char *options_layers(void);

#endif
