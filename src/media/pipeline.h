/* What the graph behind a video node can deliver to it, and setting it up to do so. */
#ifndef SHIM_MEDIA_PIPELINE_H
#define SHIM_MEDIA_PIPELINE_H

#include "media/capture.h"
#include "media/chains.h"
#include "v4l2/offer.h"

/* Why a pipeline cannot be set up. */
enum obstacle {
	OBSTACLE_NONE,
	OBSTACLE_NO_GRAPH,   /* or the driver runs its sub-devices by itself */
	OBSTACLE_ACCESS,     /* `error` came from opening the culprit, or else the media device */
	OBSTACLE_NO_SOURCE,  /* no sensor or bridge feeds the culprit */
	OBSTACLE_PARAMETERS, /* the culprit is an ISP that does not run without them */
	OBSTACLE_FORMATS,    /* the culprit takes nothing that it can be sent */
};

struct deliverable {
	uint32_t fourcc;
	uint32_t index;			/* in the driver's own list */
	const struct code_chain *chain; /* NULL if only the present set-up gives it */
};

struct media_pipeline {
	const struct own_fd *node_file;
	uint32_t node_caps;
	bool node_scales; /* or crops, so that its size need not be that of its input */
	bool hands_off;	  /* the user wants nothing set up */

	struct graph graph;
	struct path path;
	enum obstacle obstacle;
	struct entity *culprit;
	int error;

	/* As of the latest pipeline_look(). The code is 0 if the links of the path disagree. */
	struct v4l2_mbus_framefmt output;

	/* As of the latest pipeline_list(). */
	bool listed;
	bool frozen; /* nothing may be changed */
	struct chains chains;
	size_t format_count;
	struct deliverable formats[MAX_FORMATS];
};

/*
 * Whether a node may be the end of a pipeline that it does not set up itself. For a webcam the
 * answer costs one ioctl.
 */
bool pipeline_is_likely(const struct own_fd *node_file, uint32_t caps);

/* `pipeline` starts as zeros. Changes nothing. Close it whatever the result. */
enum obstacle pipeline_open(struct media_pipeline *pipeline, const struct own_fd *node_file,
			    dev_t number, uint32_t caps, bool hands_off);
void pipeline_close(struct media_pipeline *pipeline);

struct capture_node pipeline_node(const struct media_pipeline *pipeline);

/* To this node, or to another that shares an entity with it. */
bool pipeline_is_streaming(const struct media_pipeline *pipeline);

/* Reads the links and the output anew, and lists the formats if they are not. False if no path. */
bool pipeline_look(struct media_pipeline *pipeline);

/* Finds the formats anew, since a flip changes the Bayer order and a stream freezes it all. */
void pipeline_list(struct media_pipeline *pipeline);

/* NULL if it cannot be delivered. */
const struct deliverable *pipeline_find(const struct media_pipeline *pipeline, uint32_t fourcc);

/* Whether the present set-up gives this format, at whichever size. */
bool pipeline_gives(const struct media_pipeline *pipeline, uint32_t fourcc);

/* The format that takes the least change. 0 if there is none. */
uint32_t pipeline_default(const struct media_pipeline *pipeline);

static inline struct pad pipeline_sensor(const struct media_pipeline *pipeline)
{
	return path_sensor(&pipeline->path);
}

#endif
