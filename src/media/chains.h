/* Which bus codes can reach the node, and by way of which others. */
#ifndef SHIM_MEDIA_CHAINS_H
#define SHIM_MEDIA_CHAINS_H

#include "media/carry.h"

#define MAX_CHAINS 48

/* One for each code at the node. Those that change the least come first. */
struct chains {
	size_t count;
	struct code_chain chain[MAX_CHAINS];
};

/* Changes nothing. Returns NULL, or else the entity that lets no code pass. */
struct entity *chains_find(struct chains *chains, const struct graph *graph,
			   const struct path *path);

#endif
