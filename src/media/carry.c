#include "media/carry.h"

#include <string.h>

#include "media/bus.h"
#include "media/capture.h"
#include "media/subdev.h"

/* One entity on the way. Changing one of its pads resets those after it, so all must be set. */
struct entity_stage {
	struct carrier *carrier;
	bool changed;
};

static uint32_t which_of(const struct carrier *carrier)
{
	return carrier->effect == EFFECT_APPLY ? ACTIVE : TRY;
}

static struct entity_stage stage_of(struct carrier *carrier)
{
	return (struct entity_stage){ .carrier = carrier,
				      .changed = carrier->effect == EFFECT_TRY };
}

static int refused_by(struct carrier *carrier, struct entity *entity, int result)
{
	carrier->refuser = entity;
	return result;
}

static int put_link(struct carrier *carrier, struct link *link, bool enabled)
{
	if (carrier->effect == EFFECT_TRY || is_enabled(link) == enabled)
		return 0;

	const int result =
		carrier->effect == EFFECT_APPLY ? graph_set_link(carrier->graph, link, enabled) : 0;

	if (result)
		return refused_by(carrier, link->sink.entity, result);
	link->flags ^= MEDIA_LNK_FL_ENABLED;
	journal_link(carrier->journal, carrier->graph, link, enabled);
	return 0;
}

/* A pad that has the format is left alone. Its TRY format is set all the same, for those after. */
static int put_format(struct entity_stage *stage, struct pad pad, struct v4l2_mbus_framefmt *format)
{
	struct carrier *carrier = stage->carrier;
	struct v4l2_mbus_framefmt active;

	stage->changed = stage->changed || pad_get_format(pad, ACTIVE, &active) ||
			 !link_agrees(format, &active) ||
			 (!carrier->path_is_kept && active.colorspace != format->colorspace);
	if (!stage->changed) {
		*format = active;
		if (carrier->effect == EFFECT_REHEARSE)
			pad_set_format(pad, TRY, &active);
		return 0;
	}

	const int result = pad_set_format(pad, which_of(carrier), format);

	if (result)
		return refused_by(carrier, pad.entity, result);
	if (carrier->effect != EFFECT_TRY)
		journal_format(carrier->journal, carrier->graph, pad, format);
	return 0;
}

static int put_sink(struct entity_stage *stage, struct pad sink,
		    const struct v4l2_mbus_framefmt *input)
{
	struct v4l2_mbus_framefmt taken = *input;
	const int result = put_format(stage, sink, &taken);

	if (result || link_agrees(input, &taken))
		return result;
	return refused_by(stage->carrier, sink.entity, -EPIPE);
}

/* Most pads have no such rectangle, and `area` then stays as it is. Says whether it has. */
static bool put_selection(struct entity_stage *stage, struct pad pad, uint32_t target,
			  struct v4l2_rect *area)
{
	const struct carrier *carrier = stage->carrier;
	struct v4l2_rect active;

	if (pad_get_selection(pad, ACTIVE, target, &active))
		return false;

	const bool needed = stage->changed || memcmp(&active, area, sizeof(active)) != 0;

	if ((needed || carrier->effect != EFFECT_APPLY) &&
	    pad_set_selection(pad, which_of(carrier), target, area))
		return false;
	stage->changed = needed;
	if (needed && carrier->effect != EFFECT_TRY)
		journal_selection(carrier->journal, carrier->graph, pad, target, area);
	return true;
}

/* The largest part in the middle that scales to `size` without being stretched. */
static struct v4l2_rect with_shape_of(struct v4l2_rect whole, struct v4l2_frmsize_discrete size)
{
	const uint64_t width = (uint64_t)whole.height * size.width / GREATER(size.height, 1);
	const uint64_t height = (uint64_t)whole.width * size.height / GREATER(size.width, 1);
	struct v4l2_rect part = {
		.width = width < whole.width ? (uint32_t)width & ~1U : whole.width,
		.height = height < whole.height ? (uint32_t)height & ~1U : whole.height
	};

	part.left = (int32_t)((whole.width - part.width) / 4 * 2);
	part.top = (int32_t)((whole.height - part.height) / 4 * 2);
	return part;
}

/* In the order that the kernel lays down: sink, crop, compose, source crop, source. */
static int pass_through(struct entity_stage *stage, size_t hop, uint32_t code,
			const struct v4l2_frmsize_discrete *scaled,
			struct v4l2_mbus_framefmt *format)
{
	const struct pad sink = stage->carrier->path->link[hop - 1]->sink;
	const struct pad source = stage->carrier->path->link[hop]->source;
	struct v4l2_rect area = { .width = format->width, .height = format->height };
	const int result = put_sink(stage, sink, format);

	if (result)
		return result;
	if (scaled)
		area = with_shape_of(area, *scaled);
	put_selection(stage, sink, V4L2_SEL_TGT_CROP, &area);
	area = (struct v4l2_rect){ .width = scaled ? scaled->width : area.width,
				   .height = scaled ? scaled->height : area.height };
	put_selection(stage, sink, V4L2_SEL_TGT_COMPOSE, &area);
	put_selection(stage, source, V4L2_SEL_TGT_CROP, &area);
	format->code = code;
	format->width = area.width;
	format->height = area.height;
	return put_format(stage, source, format);
}

/* Side branches */

static bool node_takes(const struct capture_node *node, const struct v4l2_format *format,
		       const struct v4l2_mbus_framefmt *input)
{
	const struct v4l2_pix_format_mplane pix = pix_as_multi(format);

	return pix.width == input->width && pix.height == input->height &&
	       capture_can_write(node, input->code, pix.pixelformat);
}

static void put_node_format(const struct carrier *carrier, const struct entity *entity,
			    const struct capture_node *node, struct v4l2_format *format,
			    const struct v4l2_mbus_framefmt *input)
{
	const uint32_t present = pix_as_multi(format).pixelformat;

	capture_follow(format, input,
		       capture_can_write(node, input->code, present)
			       ? present
			       : capture_format(node, input->code, 0));
	if (!capture_ioctl(node, carrier->effect == EFFECT_APPLY ? VIDIOC_S_FMT : VIDIOC_TRY_FMT,
			   format))
		journal_node_format(carrier->journal, entity->path, format);
}

static bool is_on_path(const struct carrier *carrier, const struct entity *entity)
{
	for (size_t hop = 0; hop < carrier->path->length; hop++)
		if (carrier->path->link[hop]->source.entity == entity)
			return true;
	return false;
}

/* The node may have buffers already, so a scaler that serves it alone gives way first. */
static void scale_for_node(struct carrier *carrier, struct pad source,
			   const struct capture_node *node, const struct v4l2_format *format,
			   struct v4l2_mbus_framefmt *input)
{
	const struct v4l2_pix_format_mplane pix = pix_as_multi(format);
	struct entity_stage stage = { .carrier = carrier, .changed = true };
	struct v4l2_mbus_framefmt wish = *input;

	if (is_on_path(carrier, source.entity) || bus_is_bayer(input->code))
		return;
	for (uint32_t index = 0; wish.code && !capture_can_write(node, wish.code, pix.pixelformat);)
		wish.code = pad_code(source, index++);
	wish.width = pix.width;
	wish.height = pix.height;
	if (wish.code && !put_format(&stage, source, &wish))
		*input = wish;
}

/* Some drivers start only when every node that is linked streams, so spare links are dropped. */
static int feed_node(struct carrier *carrier, struct link *link,
		     const struct v4l2_mbus_framefmt *input)
{
	struct capture_node node;

	if (!is_immutable(link) && !carrier->path_is_kept)
		return put_link(carrier, link, false);
	if (carrier->effect == EFFECT_TRY || !capture_open(&node, link->sink.entity))
		return 0;

	struct v4l2_format format = { .type = node.type };
	struct v4l2_mbus_framefmt fed = *input;

	if (!capture_ioctl(&node, VIDIOC_G_FMT, &format)) {
		if (!node_takes(&node, &format, &fed))
			scale_for_node(carrier, link->source, &node, &format, &fed);
		/* Few drivers check the colours, so that is no reason to touch what was set by
		 * hand. */
		if (!node_takes(&node, &format, &fed) ||
		    (!carrier->path_is_kept &&
		     !colorspaces_agree(pix_as_multi(&format).colorspace, fed.colorspace)))
			put_node_format(carrier, link->sink.entity, &node, &format, &fed);
	}
	capture_close(&node);
	return 0;
}

static int branch_out(struct carrier *carrier, struct entity *entity, uint32_t which,
		      const struct link *known, const struct v4l2_mbus_framefmt *format);

static int feed_subdev(struct carrier *carrier, struct pad sink,
		       const struct v4l2_mbus_framefmt *input)
{
	struct entity_stage stage = stage_of(carrier);

	if (sink.entity->marked)
		return 0;

	const int result = put_sink(&stage, sink, input);

	if (result)
		return result;
	if (stage.changed)
		put_selection(
			&stage, sink, V4L2_SEL_TGT_CROP,
			&(struct v4l2_rect){ .width = input->width, .height = input->height });
	return branch_out(carrier, sink.entity, stage.changed ? which_of(carrier) : ACTIVE, NULL,
			  NULL);
}

/* An ISP whose parameters can be unlinked is one that does not run without them. */
static bool is_worth_keeping(const struct carrier *carrier, const struct link *link,
			     const struct v4l2_mbus_framefmt *input)
{
	const struct link *parameters = parameters_link(carrier->graph, link->sink.entity);
	struct carrier trial = *carrier;
	struct v4l2_mbus_framefmt active;

	trial.effect = EFFECT_TRY;
	if (carrier->path_is_kept &&
	    (pad_get_format(link->sink, ACTIVE, &active) || link_agrees(input, &active)))
		return true;
	return (!parameters || is_immutable(parameters)) && !feed_subdev(&trial, link->sink, input);
}

static int cut_off(struct carrier *carrier, struct link *branch)
{
	const struct entity *entity = branch->sink.entity;
	int result = put_link(carrier, branch, false);

	FOR_EACH_LINK (link, carrier->graph)
		if (!result && !is_immutable(link) &&
		    ((link->source.entity == entity && is_video_entity(link->sink.entity)) ||
		     (link->sink.entity == entity && is_video_entity(link->source.entity))) &&
		    !path_has(carrier->path, link))
			result = put_link(carrier, link, false);
	return result;
}

static int feed_branch(struct carrier *carrier, struct link *link,
		       const struct v4l2_mbus_framefmt *input)
{
	if (is_video_entity(link->sink.entity))
		return feed_node(carrier, link, input);
	if (!is_subdev(link->sink.entity) || (carrier->effect == EFFECT_TRY && !is_immutable(link)))
		return 0;
	if (!is_immutable(link) && !is_worth_keeping(carrier, link, input))
		return cut_off(carrier, link);
	/* Without its node there is no telling, and the kernel may well be content. */
	return subdev_open(link->sink.entity) ? 0 : feed_subdev(carrier, link->sink, input);
}

/* `known` leaves the entity with `format`. A source pad that has no format carries nothing. */
static int branch_out(struct carrier *carrier, struct entity *entity, uint32_t which,
		      const struct link *known, const struct v4l2_mbus_framefmt *format)
{
	int result = 0;

	entity->marked = true;
	FOR_EACH_LINK (link, carrier->graph) {
		struct v4l2_mbus_framefmt output;

		if (result || link->source.entity != entity || !is_enabled(link) ||
		    path_has(carrier->path, link))
			continue;
		if (known && link->source.index == known->source.index)
			result = feed_branch(carrier, link, format);
		else if (!pad_get_format(link->source, which, &output))
			result = feed_branch(carrier, link, &output);
	}
	entity->marked = false;
	return result;
}

int carry_sideways(struct carrier *carrier, size_t hop, const struct v4l2_mbus_framefmt *format)
{
	const struct link *link = carrier->path->link[hop];

	return branch_out(carrier, link->source.entity,
			  carrier->path_is_kept ? ACTIVE : which_of(carrier), link, format);
}

/* The path */

/* A pad takes one link at a time, and a multiplexer one of all its pads. */
static int switch_to(struct carrier *carrier, struct link *wanted)
{
	if (is_enabled(wanted))
		return 0;
	FOR_EACH_LINK (link, carrier->graph) {
		const bool is_rival = link->sink.entity == wanted->sink.entity &&
				      is_subdev(link->source.entity) && !is_immutable(link);
		const int result = is_rival ? put_link(carrier, link, false) : 0;

		if (result)
			return result;
	}
	return put_link(carrier, wanted, true);
}

int carry_along(struct carrier *carrier, const struct code_chain *chain,
		struct v4l2_frmsize_discrete scaled, struct v4l2_mbus_framefmt *format)
{
	const struct path *path = carrier->path;
	int result = 0;

	for (size_t hop = 0; !result && hop < path->length; hop++)
		result = switch_to(carrier, path->link[hop]);
	for (size_t hop = 0; !result && hop < path->length; hop++) {
		struct entity_stage stage = stage_of(carrier);

		result = hop ? pass_through(&stage, hop, chain->code[hop],
					    hop == chain->scaler ? &scaled : NULL, format)
			     : put_format(&stage, path_sensor(path), format);
		if (!result && format->code != chain->code[hop])
			result = refused_by(carrier, path->link[hop]->source.entity, -EPIPE);
		if (!result)
			result = carry_sideways(carrier, hop, format);
	}
	return result;
}
