/* The media device, and what the kernel makes of its links when a stream starts. */
#include <stdio.h>
#include <string.h>

#include "model.h"

#define VIDEO_MAJOR 81

/* Entities, pads and links share one run of ids in the kernel, so they have gaps. */
#define ID_OF(part) (3 * (part) + 1)
#define PART_WITH(id) ((id) % 3 == 1 ? (id) / 3 : MAX_PARTS)

static bool is_enabled(const struct wire *wire)
{
	return wire->flags & MEDIA_LNK_FL_ENABLED;
}

static const struct part *part_at(unsigned part)
{
	return &board.design->parts[part];
}

static uint32_t type_of(unsigned part)
{
	if (part_at(part)->kind < PART_SENSOR)
		return MEDIA_ENT_F_IO_V4L;
	return part == board.sensor_part && board.sensor->modes[0].width
		       ? MEDIA_ENT_F_CAM_SENSOR
		       : MEDIA_ENT_F_V4L2_SUBDEV_UNKNOWN;
}

static int enumerate_entities(struct handle *handle, void *arg)
{
	struct media_entity_desc *entity = arg;
	const uint32_t id = entity->id & ~MEDIA_ENT_ID_FLAG_NEXT;
	const unsigned part = id == entity->id ? PART_WITH(id) : (id + 2) / 3;

	(void)handle;
	if (part >= board.part_count)
		return -EINVAL;
	*entity = (struct media_entity_desc){ .id = ID_OF(part),
					      .type = type_of(part),
					      .pads = (uint16_t)strlen(part_at(part)->pads),
					      .dev = { VIDEO_MAJOR, board.first + part } };
	if (part == board.sensor_part)
		snprintf(entity->name, sizeof(entity->name), "%s 1-0010", board.sensor->name);
	else
		snprintf(entity->name, sizeof(entity->name), "%s", part_at(part)->name);
	for (unsigned i = 0; i < board.wire_count; i++)
		entity->links += board.wires[i].source == part;
	return 0;
}

static struct media_pad_desc describe_pad(unsigned part, unsigned pad)
{
	return (struct media_pad_desc){ .entity = ID_OF(part),
					.index = (uint16_t)pad,
					.flags = part_at(part)->pads[pad] == 'i'
							 ? MEDIA_PAD_FL_SINK
							 : MEDIA_PAD_FL_SOURCE };
}

static int enumerate_links(struct handle *handle, void *arg)
{
	const struct media_links_enum *list = arg;
	const unsigned part = PART_WITH(list->entity);
	struct media_link_desc *link = list->links;

	(void)handle;
	if (part >= board.part_count)
		return -EINVAL;
	for (unsigned pad = 0; list->pads && part_at(part)->pads[pad]; pad++)
		list->pads[pad] = describe_pad(part, pad);
	for (const struct wire *wire = board.wires; link && wire < board.wires + board.wire_count;
	     wire++)
		if (wire->source == part)
			*link++ = (struct media_link_desc){
				.source = describe_pad(part, wire->source_pad),
				.sink = describe_pad(wire->sink, wire->sink_pad),
				.flags = wire->flags,
			};
	return 0;
}

/* The parts that enabled links tie to this one, as bits. */
static uint32_t pipeline_of(unsigned part)
{
	uint32_t parts = 1U << part;

	for (unsigned round = 0; round < board.part_count; round++)
		for (const struct wire *wire = board.wires; wire < board.wires + board.wire_count;
		     wire++) {
			const uint32_t ends = 1U << wire->source | 1U << wire->sink;

			if (is_enabled(wire) && (parts & ends) &&
			    part_at(wire->source)->pads[wire->source_pad] != 'x')
				parts |= ends;
		}
	return parts;
}

static bool streams(unsigned part)
{
	return board.cameras[part] && board.cameras[part]->queue.started;
}

static bool any_streams(uint32_t parts)
{
	for (unsigned part = 0; part < board.part_count; part++)
		if (parts >> part & 1 && streams(part))
			return true;
	return false;
}

static bool has_rival(const struct wire *wanted)
{
	for (const struct wire *wire = board.wires; wire < board.wires + board.wire_count; wire++)
		if (wire != wanted && is_enabled(wire) && wire->sink == wanted->sink &&
		    (wire->sink_pad == wanted->sink_pad || part_at(wire->sink)->kind == PART_MUX))
			return true;
	return false;
}

static int switch_wire(struct wire *wire, uint32_t flags)
{
	if (flags == wire->flags)
		return 0;
	if ((flags ^ wire->flags) != MEDIA_LNK_FL_ENABLED || flags & MEDIA_LNK_FL_IMMUTABLE)
		return -EINVAL;
	if (any_streams(pipeline_of(wire->source) | pipeline_of(wire->sink)) ||
	    (flags & MEDIA_LNK_FL_ENABLED && has_rival(wire)))
		return -EBUSY;
	wire->flags = flags;
	return 0;
}

static int set_up_link(struct handle *handle, void *arg)
{
	const struct media_link_desc *link = arg;

	(void)handle;
	count_change();
	for (struct wire *wire = board.wires; wire < board.wires + board.wire_count; wire++)
		if (wire->source == PART_WITH(link->source.entity) &&
		    wire->sink == PART_WITH(link->sink.entity) &&
		    wire->source_pad == link->source.index && wire->sink_pad == link->sink.index)
			return switch_wire(wire, link->flags);
	return -EINVAL;
}

const struct operation media_operations[] = {
	{ MEDIA_IOC_ENUM_ENTITIES, enumerate_entities, 0, 0 },
	{ MEDIA_IOC_ENUM_LINKS, enumerate_links, 0, 0 },
	{ MEDIA_IOC_SETUP_LINK, set_up_link, 0, 0 },
	{ 0 },
};

static bool node_takes(unsigned part, const struct v4l2_mbus_framefmt *input)
{
	const struct layout *layout = board.cameras[part] ? &board.cameras[part]->layout : NULL;
	const uint32_t fourcc = layout ? layout->format->fourcc : part_at(part)->formats[0].fourcc;

	for (const struct storage *format = part_at(part)->formats; format->code; format++)
		if (format->code == input->code && format->fourcc == fourcc)
			return input->width == (layout ? layout->width : 640) &&
			       input->height == (layout ? layout->height : 480);
	return false;
}

static bool is_valid(const struct wire *wire)
{
	const struct v4l2_mbus_framefmt *source =
		&board.pads[wire->source][wire->source_pad].format;
	const struct v4l2_mbus_framefmt *sink = &board.pads[wire->sink][wire->sink_pad].format;

	if (part_at(wire->source)->kind == PART_PARAMETERS ||
	    part_at(wire->sink)->kind == PART_STATISTICS)
		return true;
	if (part_at(wire->sink)->kind == PART_CAPTURE)
		return node_takes(wire->sink, source);
	return source->code == sink->code && source->width == sink->width &&
	       source->height == sink->height;
}

int board_start(struct camera *camera)
{
	const uint32_t parts = pipeline_of(part_of(camera));

	board.cameras[part_of(camera)] = camera;
	if (!board.sensor || !(parts >> board.sensor_part & 1))
		return -ENOLINK;
	for (const struct wire *wire = board.wires; wire < board.wires + board.wire_count; wire++)
		if (is_enabled(wire) && parts >> wire->sink & 1 && !is_valid(wire))
			return -EPIPE;
	camera->fps = sensor_rate();
	board.exposures[0] = board.exposures[1] = 0;
	return 0;
}

/* A node with no route to the sensor is not waited for. */
bool board_delivers(const struct camera *camera)
{
	for (const struct wire *wire = board.wires;
	     board.design->starts_together && wire < board.wires + board.wire_count; wire++) {
		const unsigned node =
			part_at(wire->source)->kind < PART_SENSOR ? wire->source : wire->sink;

		if (is_enabled(wire) && part_at(node)->kind < PART_SENSOR && !streams(node) &&
		    node != part_of(camera) && part_at(wire->source)->pads[wire->source_pad] != 'x')
			return false;
	}
	return board.sensor->modes[0].width || bridge_is_locked();
}
