/* The loop that runs the camera while it is read, and keeps readers fed while it is away. */
#ifndef SHIM_TOOLS_RELAY_RELAY_H
#define SHIM_TOOLS_RELAY_RELAY_H

#include "tools/relay/options.h"

/* True once `stop_fd` is readable. No fault of the source ends it, after the first open. */
bool relay_run(const struct options *options, int stop_fd);

#endif
