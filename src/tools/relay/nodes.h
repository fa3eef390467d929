/* Chooses the loopback nodes to publish on, and makes more where the driver allows it. */
#ifndef SHIM_TOOLS_RELAY_NODES_H
#define SHIM_TOOLS_RELAY_NODES_H

#include "tools/relay/loopback.h"
#include "tools/relay/options.h"
#include "tools/relay/source.h"

struct nodes {
	size_t count;
	struct loopback node[MAX_NODES];
	size_t made_count;
	int made[MAX_NODES]; /* the numbers of those to remove at the end */
};

/* Needs nodes_close() even if it fails. */
bool nodes_open(struct nodes *nodes, const struct options *options, const struct source *source);
void nodes_close(struct nodes *nodes);

#endif
