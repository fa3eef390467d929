#include "tools/doctor/board.h"

#include <string.h>
#include <sys/stat.h>

#include "media/bus.h"
#include "media/hdmi.h"
#include "media/setup.h"
#include "media/subdev.h"
#include "stack/node.h"
#include "tools/doctor/access.h"

#define USE_LIBCAMERA                                                                              \
	"use libcamera, which tunes it; libcamerify runs a V4L2 program on top of that"

struct examination {
	struct board *board;
	struct findings *findings;
	struct journal journal;
	const char *path;
};

static void keep_command(void *reader, const char *command)
{
	struct board *board = reader;

	if (board->command_count < MAX_COMMANDS)
		compose(board->command[board->command_count++], sizeof(board->command[0]), "%s",
			command);
}

/* `receiver` is the node or the bridge. True if the format is not yet that of a signal. */
static bool examine_signal(const struct examination *exam, const struct capture_node *receiver,
			   const char *path)
{
	struct v4l2_dv_timings set = { 0 }, detected = { 0 };
	struct v4l2_edid edid = { 0 };

	if (capture_ioctl(receiver, VIDIOC_G_DV_TIMINGS, &set))
		return false;

	const int result = capture_ioctl(receiver, VIDIOC_QUERY_DV_TIMINGS, &detected);

	capture_ioctl(receiver, VIDIOC_G_INPUT, &edid.pad);
	if (result == -ENOTTY || (!result && !timings_differ(&set, &detected)))
		return false;
	if (!result) {
		found(exam->findings, SEVERITY_NOTE, "timings",
		      "%s is set to %ux%u, and its signal is %ux%u at %u Hz", path, set.bt.width,
		      set.bt.height, detected.bt.width, detected.bt.height,
		      (timings_rate(&detected) + 50) / 100);
	} else if (edid_is_missing(capture_ioctl(receiver, VIDIOC_G_EDID, &edid), &edid)) {
		found(exam->findings, SEVERITY_NOTE, "no-edid",
		      "%s has no EDID, so no source sends it a picture yet", path);
		journal_v4l2_ctl(&exam->journal, path, "--set-edid pad=%u,type=hdmi", edid.pad);
	} else {
		found(exam->findings, SEVERITY_BROKEN, "no-signal", "%s has no usable signal: %s",
		      path, strerror(-result));
		advise(exam->findings, "connect a source, switch it on, and give it a usual mode");
		return true;
	}
	journal_v4l2_ctl(&exam->journal, path, "--set-dv-bt-timings query");
	return true;
}

static void explain_access(const struct examination *exam, const struct media_pipeline *pipeline)
{
	const struct entity *culprit = pipeline->culprit;
	const char *path = culprit ? culprit->path : pipeline->graph.path;
	struct stat status;

	if (pipeline->error == -EACCES && !stat(path, &status)) {
		access_explain(path, &status, exam->findings);
		return;
	}
	found(exam->findings, SEVERITY_BROKEN, "pipeline-closed",
	      "cannot open %s, which the pipeline of %s needs: %s", *path ? path : culprit->name,
	      exam->path, strerror(-pipeline->error));
	advise(exam->findings, "a container needs /sys, /dev/media* and /dev/v4l-subdev* as well");
}

static void report_refusal(const struct examination *exam, const struct entity *culprit)
{
	found(exam->findings, SEVERITY_BROKEN, "pipeline-blocked",
	      "\"%s\" is in the way of %s: it passes on no format that it can be sent",
	      culprit->name, exam->path);
	advise(exam->findings, "see its pads and routes with media-ctl -p, or use another node");
}

static void report_by_hand(const struct examination *exam)
{
	found(exam->findings, SEVERITY_NOTE, "media-controller",
	      "%s is the end of a pipeline, which the shim does not set up", exam->path);
	advise(exam->findings, "set its links and formats with media-ctl first");
}

/* A node that is linked to nothing, and does not say that it needs a pipeline, has its own source.
 */
static bool needs_pipeline(const struct media_pipeline *pipeline, uint32_t caps)
{
	const struct entity *node = pipeline->graph.node;

	return (caps & V4L2_CAP_IO_MC) ||
	       (node && (pipeline->obstacle != OBSTACLE_NO_SOURCE || pipeline->culprit != node));
}

static void report_obstacle(const struct examination *exam, const struct media_pipeline *pipeline)
{
	const struct entity *culprit = pipeline->culprit;

	if (pipeline->obstacle == OBSTACLE_ACCESS) {
		explain_access(exam, pipeline);
	} else if (pipeline->obstacle == OBSTACLE_NO_GRAPH) {
		report_by_hand(exam);
	} else if (pipeline->obstacle == OBSTACLE_FORMATS) {
		report_refusal(exam, culprit);
	} else if (parameters_link(&pipeline->graph, culprit)) {
		found(exam->findings, SEVERITY_BROKEN, "needs-tuning",
		      "\"%s\" is an ISP that gives %s no frame without tuning parameters",
		      culprit->name, exam->path);
		advise(exam->findings, USE_LIBCAMERA);
	} else {
		found(exam->findings, SEVERITY_BROKEN, "no-sensor",
		      "no sensor or bridge leads to %s: the path ends at \"%s\"", exam->path,
		      culprit->name);
		advise(exam->findings,
		       "see in dmesg whether its driver found it; check the cable and the overlay");
	}
}

static void describe_path(struct board *board, const struct media_pipeline *pipeline)
{
	const struct path *path = &pipeline->path;

	memcpy(board->media, pipeline->graph.path, sizeof(board->media));
	for (size_t hop = 0; hop <= path->length; hop++)
		memcpy(board->entity[board->entity_count++],
		       (hop ? path->link[hop - 1]->sink : path_sensor(path)).entity->name,
		       sizeof(board->entity[0]));
}

static void note_untuned_isp(const struct examination *exam, const struct media_pipeline *pipeline,
			     const struct setup *setup)
{
	for (size_t hop = 1; bus_is_bayer(setup->sensor.code) && hop < pipeline->path.length;
	     hop++) {
		const struct entity *entity = pipeline->path.link[hop]->source.entity;

		if (!parameters_link(&pipeline->graph, entity))
			continue;
		found(exam->findings, SEVERITY_NOTE, "needs-tuning",
		      "\"%s\" is an ISP, whose picture is dark and green without tuning parameters",
		      entity->name);
		advise(exam->findings, USE_LIBCAMERA);
		return;
	}
}

/* For the format that a program gets if it asks for none. */
static void rehearse(const struct examination *exam, struct media_pipeline *pipeline)
{
	const struct capture_node node = pipeline_node(pipeline);
	struct v4l2_format present = { .type = node.type };
	struct setup setup;

	capture_ioctl(&node, VIDIOC_G_FMT, &present);

	struct v4l2_format needed = present;

	if (!setup_adjust_current(pipeline, false, &needed, &setup)) {
		report_refusal(exam, pipeline->graph.node);
		return;
	}
	note_untuned_isp(exam, pipeline, &setup);
	if (setup_carry_out(pipeline, &setup, EFFECT_REHEARSE, &exam->journal) && pipeline->culprit)
		report_refusal(exam, pipeline->culprit);
	if (!setup_suits(pipeline, &present, &needed))
		journal_node_format(&exam->journal, exam->path, &needed);
}

static void examine_pipeline(const struct examination *exam, struct media_pipeline *pipeline)
{
	struct entity *sensor = pipeline_sensor(pipeline).entity;
	const struct capture_node bridge = { .fd = own_number(&sensor->file) };

	if (pipeline->frozen)
		found(exam->findings, SEVERITY_NOTE, "pipeline-streaming",
		      "another node streams from the pipeline of %s, so it stays as it is",
		      exam->path);
	else if (!examine_signal(exam, &bridge, sensor->path))
		rehearse(exam, pipeline);
}

void board_examine(struct board *board, struct findings *findings, const struct device *device,
		   uint32_t caps, bool hands_off)
{
	const char *path = device->name;
	const struct examination exam = { board, findings, { keep_command, board }, path };
	const struct capture_node node = capture_at(own_number(&device->file), caps);
	struct media_pipeline pipeline = { 0 };

	if (node.type && !capture_has_buffers(&node))
		examine_signal(&exam, &node, path);
	if (pipeline_is_likely(&device->file, caps)) {
		pipeline_open(&pipeline, &device->file, node_number(device->node), caps, false);
		if (pipeline.path.length)
			describe_path(board, &pipeline);
		if (!pipeline.obstacle)
			examine_pipeline(&exam, &pipeline);
		else if (needs_pipeline(&pipeline, caps))
			report_obstacle(&exam, &pipeline);
		pipeline_close(&pipeline);
	} else if (caps & V4L2_CAP_IO_MC) {
		report_by_hand(&exam);
	}
	if (hands_off && board->command_count) {
		found(findings, SEVERITY_BROKEN, "no-setup",
		      "%s needs setting up, and V4L2_SHIM_NO_SETUP forbids it", path);
		advise(findings, "unset that, or run the commands yourself");
	}
}
