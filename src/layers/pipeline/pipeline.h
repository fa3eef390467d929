/*
 * Makes the node at the end of a media-controller graph look like a camera of its own: it has the
 * formats, sizes, rates and controls of its sensor, and STREAMON sets the graph up.
 */
#ifndef SHIM_LAYERS_PIPELINE_H
#define SHIM_LAYERS_PIPELINE_H

#include "stack/device.h"

/*
 * Pushes the layer only if the node is such an end. Changes nothing, and with `hands_off` never
 * will. Says whether it has pushed it.
 */
bool pipeline_push(struct device *device, uint32_t caps, bool hands_off);

#endif
