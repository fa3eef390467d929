#include "media/pipeline.h"

#include "media/subdev.h"

static bool crops(const struct capture_node *node)
{
	struct v4l2_selection crop = { .type = node->type, .target = V4L2_SEL_TGT_CROP };

	return !capture_ioctl(node, VIDIOC_G_SELECTION, &crop);
}

/*
 * V4L2_CAP_IO_MC came with Linux 5.8, and some drivers still lack it. Such a node knows nothing of
 * its sensor: not its rate, its timings or its sizes. One that crops or scales is left alone,
 * since those are the vendors' drivers, which set their sub-devices up themselves.
 */
bool pipeline_is_likely(const struct own_fd *node_file, uint32_t caps)
{
	const struct capture_node node = capture_at(own_number(node_file), caps);
	struct v4l2_streamparm parameters = { .type = node.type };

	if (!node.type || !(caps & V4L2_CAP_STREAMING) ||
	    (caps & (V4L2_CAP_VIDEO_OUTPUT | V4L2_CAP_VIDEO_OUTPUT_MPLANE)))
		return false;
	if (caps & V4L2_CAP_IO_MC)
		return true;
	if (capture_ioctl(&node, VIDIOC_G_PARM, &parameters) != -ENOTTY || crops(&node) ||
	    capture_ioctl(&node, VIDIOC_G_DV_TIMINGS, &(struct v4l2_dv_timings){ 0 }) != -ENOTTY)
		return false;

	struct v4l2_frmsizeenum size = { .pixel_format = capture_format(&node, 0, 0) };

	return capture_ioctl(&node, VIDIOC_ENUM_FRAMESIZES, &size) ||
	       size.type != V4L2_FRMSIZE_TYPE_DISCRETE;
}

struct capture_node pipeline_node(const struct media_pipeline *pipeline)
{
	return capture_at(own_number(pipeline->node_file), pipeline->node_caps);
}

bool pipeline_is_streaming(const struct media_pipeline *pipeline)
{
	const struct capture_node node = pipeline_node(pipeline);

	return capture_is_streaming(&node) || path_is_streaming(&pipeline->path, &pipeline->graph);
}

/* A side branch that cannot be unlinked, and will not take the format, spoils it too. */
static void read_output(struct media_pipeline *pipeline)
{
	const struct path *path = &pipeline->path;
	struct carrier trial = { &pipeline->graph, path, EFFECT_TRY, .path_is_kept = true };
	struct v4l2_mbus_framefmt source = { .code = 0 };
	struct v4l2_mbus_framefmt sink;

	pipeline->output = source;
	for (size_t hop = 0; hop < path->length; hop++) {
		const struct link *link = path->link[hop];

		if (!is_enabled(link) || pad_get_format(link->source, ACTIVE, &source) ||
		    carry_sideways(&trial, hop, &source) ||
		    (hop + 1 < path->length &&
		     (pad_get_format(link->sink, ACTIVE, &sink) || !link_agrees(&source, &sink))))
			return;
	}
	pipeline->output = source;
}

const struct deliverable *pipeline_find(const struct media_pipeline *pipeline, uint32_t fourcc)
{
	for (size_t i = 0; i < pipeline->format_count; i++)
		if (pipeline->formats[i].fourcc == fourcc)
			return &pipeline->formats[i];
	return NULL;
}

bool pipeline_gives(const struct media_pipeline *pipeline, uint32_t fourcc)
{
	const struct capture_node node = pipeline_node(pipeline);

	return pipeline->output.code && capture_can_write(&node, pipeline->output.code, fourcc);
}

static uint32_t last_code(const struct media_pipeline *pipeline, const struct code_chain *chain)
{
	return chain->code[pipeline->path.length - 1];
}

static void assign(struct media_pipeline *pipeline, const struct code_chain *chain)
{
	const struct capture_node node = pipeline_node(pipeline);

	for (uint32_t index = 0, fourcc;
	     (fourcc = capture_format(&node, last_code(pipeline, chain), index)); index++)
		for (size_t i = 0; i < pipeline->format_count; i++)
			if (pipeline->formats[i].fourcc == fourcc && !pipeline->formats[i].chain)
				pipeline->formats[i].chain = chain;
}

/* In the driver's order, which a set-up does not change. */
void pipeline_list(struct media_pipeline *pipeline)
{
	const struct capture_node node = pipeline_node(pipeline);
	uint32_t count = 0;

	pipeline->listed = true;
	pipeline->frozen =
		pipeline->hands_off || path_is_streaming(&pipeline->path, &pipeline->graph);
	pipeline->chains.count = 0;
	if (!pipeline->frozen)
		pipeline->culprit =
			chains_find(&pipeline->chains, &pipeline->graph, &pipeline->path);
	for (uint32_t fourcc; (fourcc = capture_format(&node, 0, count)); count++)
		pipeline->formats[count] = (struct deliverable){ .fourcc = fourcc, .index = count };
	pipeline->format_count = count;
	for (size_t i = 0; i < pipeline->chains.count; i++)
		assign(pipeline, &pipeline->chains.chain[i]);
	pipeline->format_count = 0;
	for (uint32_t i = 0; i < count; i++)
		if (pipeline->formats[i].chain ||
		    pipeline_gives(pipeline, pipeline->formats[i].fourcc))
			pipeline->formats[pipeline->format_count++] = pipeline->formats[i];
}

uint32_t pipeline_default(const struct media_pipeline *pipeline)
{
	const struct capture_node node = pipeline_node(pipeline);
	uint32_t fourcc =
		pipeline->output.code ? capture_format(&node, pipeline->output.code, 0) : 0;

	for (size_t i = 0; !fourcc && i < pipeline->chains.count; i++)
		fourcc = capture_format(&node, last_code(pipeline, &pipeline->chains.chain[i]), 0);
	return fourcc;
}

/* Changes whenever the path takes another way. */
static uint64_t path_digest(const struct path *path)
{
	uint64_t digest = 0;

	for (size_t hop = 0; hop < path->length; hop++)
		digest = digest * 65599 + path->link[hop]->source.entity->id * 257ULL +
			 path->link[hop]->source.index;
	return digest;
}

static bool read_path(struct media_pipeline *pipeline)
{
	const uint64_t before = path_digest(&pipeline->path);

	pipeline->path.length = 0;
	if (!pipeline->graph.node || graph_read_links(&pipeline->graph) ||
	    path_find(&pipeline->path, &pipeline->graph))
		return false;
	pipeline->listed &= path_digest(&pipeline->path) == before;
	return true;
}

bool pipeline_look(struct media_pipeline *pipeline)
{
	const uint32_t code = pipeline->output.code;

	if (!read_path(pipeline))
		return false;
	read_output(pipeline);
	if (!pipeline->listed || pipeline->frozen || pipeline->output.code != code)
		pipeline_list(pipeline);
	return true;
}

static enum obstacle examine_path(struct media_pipeline *pipeline)
{
	for (size_t hop = 0; hop < pipeline->path.length; hop++) {
		struct entity *entity = pipeline->path.link[hop]->source.entity;
		const struct link *parameters = parameters_link(&pipeline->graph, entity);

		pipeline->culprit = entity;
		pipeline->error = subdev_open(entity);
		if (pipeline->error)
			return entity->number ? OBSTACLE_ACCESS : OBSTACLE_NO_GRAPH;
		if (subdev_is_read_only(entity))
			return OBSTACLE_NO_GRAPH;
		if (parameters && !is_immutable(parameters))
			return OBSTACLE_PARAMETERS;
	}
	pipeline->culprit = NULL;
	return OBSTACLE_NONE;
}

static enum obstacle find_obstacle(struct media_pipeline *pipeline, dev_t number)
{
	pipeline->error = graph_open(&pipeline->graph, number);
	if (pipeline->error)
		return pipeline->error == -ENOENT ? OBSTACLE_NO_GRAPH : OBSTACLE_ACCESS;
	pipeline->culprit = path_find(&pipeline->path, &pipeline->graph);
	if (pipeline->culprit)
		return OBSTACLE_NO_SOURCE;

	const enum obstacle obstacle = examine_path(pipeline);

	if (obstacle)
		return obstacle;
	read_output(pipeline);
	pipeline_list(pipeline);
	if (pipeline->format_count || pipeline->frozen)
		return OBSTACLE_NONE;
	if (!pipeline->culprit)
		pipeline->culprit = pipeline->graph.node;
	return OBSTACLE_FORMATS;
}

enum obstacle pipeline_open(struct media_pipeline *pipeline, const struct own_fd *node_file,
			    dev_t number, uint32_t caps, bool hands_off)
{
	const struct capture_node node = capture_at(own_number(node_file), caps);

	pipeline->node_file = node_file;
	pipeline->node_caps = caps;
	pipeline->node_scales = crops(&node);
	pipeline->hands_off = hands_off;
	pipeline->obstacle = find_obstacle(pipeline, number);
	return pipeline->obstacle;
}

void pipeline_close(struct media_pipeline *pipeline)
{
	pipeline->path.length = 0;
	graph_close(&pipeline->graph);
}
