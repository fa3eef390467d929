/* Makes devices of a board's parts, and sends each one's ioctls to the right place. */
#include <stdio.h>
#include <string.h>

#include "model.h"

struct board board;

/* Such a node knows nothing of its sensor. */
static const uint32_t unknown_to_nodes[] = {
	VIDIOC_G_PARM,	    VIDIOC_S_PARM,	    VIDIOC_ENUM_FRAMEINTERVALS,
	VIDIOC_QUERYCTRL,   VIDIOC_QUERY_EXT_CTRL,  VIDIOC_G_CTRL,
	VIDIOC_S_CTRL,	    VIDIOC_G_EXT_CTRLS,	    VIDIOC_TRY_EXT_CTRLS,
	VIDIOC_S_EXT_CTRLS, VIDIOC_G_SELECTION,	    VIDIOC_G_CROP,
	VIDIOC_CROPCAP,	    VIDIOC_SUBSCRIBE_EVENT, VIDIOC_UNSUBSCRIBE_EVENT,
	VIDIOC_DQEVENT,
};

static void describe_node(struct spec *spec, const struct part *part)
{
	if ((spec->traits & HAS_EVERY_METHOD) == HAS_EVERY_METHOD)
		spec->traits &= ~(uint32_t)HAS_EVERY_METHOD;
	spec->traits |= board.design->traits | HAS_MMAP | HAS_DMABUF | HAS_ANY_SIZE;
	spec->width = 640;
	spec->height = 480;
	spec->fourcc_count = 0;
	for (const struct storage *format = part->formats; format->code; format++) {
		uint32_t place = 0;

		spec->fourccs[spec->fourcc_count] = format->fourcc;
		while (spec->fourccs[place] != format->fourcc)
			place++;
		spec->fourcc_count += place == spec->fourcc_count;
	}
	for (size_t i = 0; i < COUNT_OF(unknown_to_nodes); i++)
		spec->missing[_IOC_NR(unknown_to_nodes[i])] = true;
}

static bool choose_designs(const struct spec *spec)
{
	board = (struct board){ .design = board_designs, .sensor = sensor_designs };
	while (board.design->name && strcmp(board.design->name, spec->board) != 0)
		board.design++;
	if (!board.design->name)
		return false;

	const char *sensor = spec->sensor[0] ? spec->sensor : board.design->sensor;

	while (board.sensor->name && strcmp(board.sensor->name, sensor) != 0)
		board.sensor++;
	if (!board.sensor->name)
		board.sensor = NULL;
	return board.sensor || strcmp(sensor, "none") == 0;
}

static void power_on(const struct spec *spec)
{
	while (board.design->parts[board.sensor_part].kind != PART_SENSOR)
		board.sensor_part++;
	board.part_count = board.sensor_part + !!board.sensor;
	for (const struct wire *wire = board.design->wires; wire->source != wire->sink; wire++)
		if (wire->source < board.part_count)
			board.wires[board.wire_count++] = *wire;
	if (board.sensor && !board.sensor->modes[0].width)
		bridge_reset(spec);
	for (unsigned part = 0; part < board.part_count; part++)
		pads_reset(part, board.pads[part]);
	if (board.sensor)
		sensor_reset(spec);
}

int board_expand(struct spec specs[MAX_DEVICES], int first)
{
	const struct spec given = specs[first];

	if (first + MAX_PARTS >= MAX_DEVICES || !choose_designs(&given))
		return -EINVAL;
	board.first = (unsigned)first;
	power_on(&given);
	for (unsigned part = 0; part <= board.part_count; part++) {
		struct spec *spec = &specs[board.first + part];

		*spec = given;
		spec->part = part + 1;
		spec->traits |= given.denied_device == board.first + part ? IS_DENIED : 0;
		if (part < board.part_count && board.design->parts[part].kind == PART_CAPTURE)
			describe_node(spec, &board.design->parts[part]);
		else
			spec->traits &= ~(uint32_t)HAS_EVERY_METHOD;
	}
	return first + (int)board.part_count + 1;
}

const char *board_node_kind(const struct spec *spec)
{
	if (spec->part > board.part_count)
		return "media";
	return spec->part && board.design->parts[spec->part - 1].kind >= PART_SENSOR ? "v4l-subdev"
										     : "video";
}

static const struct operation *look_up(const struct operation *table, uint32_t request)
{
	for (; table->run; table++)
		if (table->request == request)
			return table;
	return NULL;
}

static int query_capabilities(struct handle *handle, void *arg)
{
	const enum part_kind kind = design_of(handle)->kind;
	struct v4l2_capability *capability = arg;

	look_up(format_operations, VIDIOC_QUERYCAP)->run(handle, arg);
	snprintf((char *)capability->card, sizeof(capability->card), "%s", design_of(handle)->name);
	if (kind != PART_CAPTURE)
		capability->device_caps =
			V4L2_CAP_STREAMING |
			(kind == PART_STATISTICS ? V4L2_CAP_META_CAPTURE : V4L2_CAP_META_OUTPUT);
	capability->device_caps |= board.design->lacks_io_mc ? 0 : V4L2_CAP_IO_MC;
	capability->capabilities = capability->device_caps | V4L2_CAP_DEVICE_CAPS;
	return 0;
}

static int enumerate_formats(struct handle *handle, void *arg)
{
	const struct operation *ordinary = look_up(format_operations, VIDIOC_ENUM_FMT);
	const struct storage *format = design_of(handle)->formats;
	struct v4l2_fmtdesc *entry = arg;
	const struct v4l2_fmtdesc asked = *entry;

	if (!asked.mbus_code || board.design->lacks_io_mc)
		return ordinary->run(handle, arg);
	for (uint32_t skip = asked.index; format->code != asked.mbus_code || skip--; format++)
		if (!format->code)
			return -EINVAL;
	for (entry->index = 0; handle->camera->spec.fourccs[entry->index] != format->fourcc;)
		entry->index++;

	const int result = ordinary->run(handle, arg);

	entry->index = asked.index;
	entry->mbus_code = asked.mbus_code;
	return result;
}

static const struct operation *sensor_operation(uint32_t request)
{
	const struct operation *own = look_up(
		board.sensor->modes[0].width ? sensor_operations : bridge_operations, request);

	return own ? own : look_up(knob_operations, request);
}

const struct operation *board_operation(const struct camera *camera, uint32_t request,
					const struct operation *ordinary)
{
	static const struct operation capabilities = { VIDIOC_QUERYCAP, query_capabilities, 0, 0 };
	static const struct operation formats = { VIDIOC_ENUM_FMT, enumerate_formats, 0, 0 };

	if (part_of(camera) == board.part_count)
		return look_up(media_operations, request);
	board.cameras[part_of(camera)] = (struct camera *)camera;

	const enum part_kind kind = board.design->parts[part_of(camera)].kind;

	if (kind == PART_SENSOR && sensor_operation(request))
		return sensor_operation(request);
	if (kind >= PART_SENSOR)
		return request == VIDIOC_DQEVENT ? ordinary : look_up(pad_operations, request);
	if (request == VIDIOC_QUERYCAP)
		return &capabilities;
	if (kind != PART_CAPTURE)
		return NULL;
	return request == VIDIOC_ENUM_FMT ? &formats : ordinary;
}
