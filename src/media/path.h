/* The way from a sensor or a bridge to the video node. */
#ifndef SHIM_MEDIA_PATH_H
#define SHIM_MEDIA_PATH_H

#include "media/graph.h"

#define MAX_HOPS 12

/* The first link leaves the sensor, and the last one enters the node. */
struct path {
	size_t length;
	struct link *link[MAX_HOPS];
};

/*
 * Takes the path that needs the fewest links enabled. Returns NULL, or else the entity beyond
 * which no path leads.
 */
struct entity *path_find(struct path *path, const struct graph *graph);

bool path_has(const struct path *path, const struct link *link);

/* The link by which an ISP takes its tuning parameters from a video node, or NULL. */
const struct link *parameters_link(const struct graph *graph, const struct entity *entity);

/* Whether another node streams that the path, or an enabled link, ties to this one. */
bool path_is_streaming(const struct path *path, const struct graph *graph);

static inline struct pad path_sensor(const struct path *path)
{
	return path->link[0]->source;
}

#endif
