#include "media/path.h"

#include "media/capture.h"
#include "media/subdev.h"

/* V4L2_CAP_META_OUTPUT */
#define CAP_PARAMETERS 0x08000000U

/* Each outweighs any sum of those after it. */
#define COST_OF_ENABLING (4 * MAX_HOPS)
#define COST_OF_NO_SENSOR (2 * MAX_HOPS)
#define COST_OF_HOP 1

struct path_search {
	const struct graph *graph;
	struct link *trail[MAX_HOPS]; /* from the node upstream */
	struct path *best;
	unsigned best_cost;
	struct entity *dead_end;
};

/* A receiver with no sensor behind it has idle sink pads, but so has an HDMI or TV decoder. */
static bool makes_pictures(struct pad pad)
{
	struct v4l2_dv_timings_cap timings = { .pad = pad.index };

	return !pad.entity->has_sink || pad.entity->type == MEDIA_ENT_T_V4L2_SUBDEV_SENSOR ||
	       pad.entity->type == MEDIA_ENT_T_V4L2_SUBDEV_DECODER ||
	       !subdev_ioctl(pad.entity, VIDIOC_SUBDEV_DV_TIMINGS_CAP, &timings) ||
	       !subdev_ioctl(pad.entity, VIDIOC_SUBDEV_G_DV_TIMINGS,
			     &(struct v4l2_dv_timings){ 0 });
}

/* Somebody has chosen to feed this pad from memory. */
static bool is_fed_by_program(const struct graph *graph, struct pad sink)
{
	FOR_EACH_LINK (link, graph)
		if (link->sink.entity == sink.entity && link->sink.index == sink.index &&
		    is_enabled(link) && is_video_entity(link->source.entity))
			return true;
	return false;
}

static void reach_source(struct path_search *search, size_t depth, unsigned cost)
{
	const struct pad source = search->trail[depth - 1]->source;

	if (source.entity->type != MEDIA_ENT_T_V4L2_SUBDEV_SENSOR)
		cost += COST_OF_NO_SENSOR;
	if (cost >= search->best_cost || !makes_pictures(source))
		return;
	search->best_cost = cost;
	search->best->length = depth;
	for (size_t i = 0; i < depth; i++)
		search->best->link[i] = search->trail[depth - 1 - i];
}

static void go_upstream(struct path_search *search, struct entity *entity, size_t depth,
			unsigned cost)
{
	bool is_fed = false;

	if (cost >= search->best_cost)
		return;
	entity->marked = true;
	FOR_EACH_LINK (link, search->graph) {
		struct entity *feeder = link->source.entity;

		if (link->sink.entity != entity || !is_subdev(feeder))
			continue;
		is_fed = true;
		if (feeder->marked || depth == MAX_HOPS ||
		    (!is_enabled(link) &&
		     (is_immutable(link) || is_fed_by_program(search->graph, link->sink))))
			continue;
		search->trail[depth] = link;
		go_upstream(search, feeder, depth + 1,
			    cost + COST_OF_HOP + (is_enabled(link) ? 0 : COST_OF_ENABLING));
	}
	entity->marked = false;
	if (!is_fed && depth)
		reach_source(search, depth, cost);
	if (!search->dead_end)
		search->dead_end = entity;
}

struct entity *path_find(struct path *path, const struct graph *graph)
{
	struct path_search search = { .graph = graph, .best = path, .best_cost = UINT32_MAX };

	path->length = 0;
	go_upstream(&search, graph->node, 0, 0);
	return path->length ? NULL : search.dead_end;
}

bool path_has(const struct path *path, const struct link *link)
{
	for (size_t i = 0; i < path->length; i++)
		if (path->link[i] == link)
			return true;
	return false;
}

const struct link *parameters_link(const struct graph *graph, const struct entity *entity)
{
	FOR_EACH_LINK (link, graph) {
		struct capture_node node;

		if (link->sink.entity != entity || !is_video_entity(link->source.entity) ||
		    !capture_open(&node, link->source.entity))
			continue;
		capture_close(&node);
		if (node.caps & CAP_PARAMETERS)
			return link;
	}
	return NULL;
}

static void mark_connected(const struct path *path, const struct graph *graph,
			   struct entity *entity)
{
	if (entity->marked)
		return;
	entity->marked = true;
	FOR_EACH_LINK (link, graph) {
		if (!is_enabled(link) && !path_has(path, link))
			continue;
		if (link->source.entity == entity)
			mark_connected(path, graph, link->sink.entity);
		else if (link->sink.entity == entity)
			mark_connected(path, graph, link->source.entity);
	}
}

/* Many sub-devices would take a new format in mid-stream, so their EBUSY is not to be relied on. */
bool path_is_streaming(const struct path *path, const struct graph *graph)
{
	bool streaming = false;

	mark_connected(path, graph, graph->node);
	for (size_t i = 0; i < graph->entity_count; i++) {
		struct entity *entity = &graph->entities[i];
		struct capture_node node;

		if (!streaming && entity->marked && is_video_entity(entity) &&
		    entity != graph->node && capture_open(&node, entity)) {
			streaming = capture_is_streaming(&node);
			capture_close(&node);
		}
		entity->marked = false;
	}
	return streaming;
}
