/* The media-controller graph that a video node belongs to: its entities, and the links between. */
#ifndef SHIM_MEDIA_GRAPH_H
#define SHIM_MEDIA_GRAPH_H

#include <sys/types.h>

#include "os/descriptors.h"
#include "v4l2/videodev.h"

#include <linux/media.h>
#include <linux/v4l2-subdev.h>

#define DEVICE_PATH_SIZE 32

struct entity {
	uint32_t id;
	uint32_t type; /* MEDIA_ENT_T_* */
	char name[32];
	dev_t number; /* of its device node; 0 if it has none */
	bool has_sink;
	bool marked;		     /* for a search of the graph */
	char path[DEVICE_PATH_SIZE]; /* known once it has been opened, or has refused */
	struct own_fd file;	     /* of a sub-device; it holds the TRY formats */
};

struct pad {
	struct entity *entity;
	uint32_t index;
};

struct link {
	struct pad source;
	struct pad sink;
	uint32_t flags; /* MEDIA_LNK_FL_* */
};

struct graph {
	char path[DEVICE_PATH_SIZE];
	struct own_fd file;
	struct entity *node; /* the video node that it was opened for */
	struct entity *entities;
	size_t entity_count;
	struct link *links;
	size_t link_count;
};

#define FOR_EACH_LINK(link, graph)                                                                 \
	for (struct link * (link) = (graph)->links; (link) < (graph)->links + (graph)->link_count; \
	     (link)++)

/*
 * `graph` starts as zeros. Returns 0, -ENOENT if the node is in no graph, or another negative
 * errno with `path` naming the media device that refused. Close it in any case.
 */
int graph_open(struct graph *graph, dev_t node);
void graph_close(struct graph *graph);

/* Anyone may have changed them since. Pointers to links do not outlast this. */
int graph_read_links(struct graph *graph);

int graph_set_link(const struct graph *graph, struct link *link, bool enabled);

/* Returns a descriptor for the caller to close, or a negative errno. */
int entity_open(struct entity *entity);

/* For a sub-device, which stays open from its first call on. */
int subdev_open(struct entity *entity);
int subdev_ioctl(struct entity *entity, uint32_t request, void *arg);

static inline bool is_subdev(const struct entity *entity)
{
	return (entity->type & MEDIA_ENT_TYPE_MASK) == MEDIA_ENT_T_V4L2_SUBDEV;
}

static inline bool is_video_entity(const struct entity *entity)
{
	return entity->type == MEDIA_ENT_T_DEVNODE_V4L;
}

static inline bool is_enabled(const struct link *link)
{
	return link->flags & MEDIA_LNK_FL_ENABLED;
}

static inline bool is_immutable(const struct link *link)
{
	return link->flags & MEDIA_LNK_FL_IMMUTABLE;
}

#endif
