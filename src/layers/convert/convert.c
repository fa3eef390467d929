#include "layers/convert/convert.h"

#include "layers/convert/sizes.h"
#include "layers/convert/state.h"

/* What a codec lists on one queue depends on the other queue and on the stream. */
struct catalog *catalog_for(struct convert_layer *convert, uint32_t type)
{
	struct catalog *catalog = &convert->catalog[type_direction(type)];

	if (!catalog->type || catalog->bus_code || convert->options.memory_to_memory)
		catalog_build(catalog, convert->layer.below, type, 0, &convert->options);
	return catalog;
}

const struct catalog_entry *find_entry(struct convert_layer *convert, struct catalog *catalog,
				       uint32_t fourcc)
{
	if (!catalog_find(catalog, fourcc))
		catalog_complete(catalog, convert->layer.device);
	return catalog_find(catalog, fourcc);
}

static int enum_fmt(struct layer *layer, uint32_t request, void *arg)
{
	struct v4l2_fmtdesc *description = arg;
	const uint32_t type = description->type;

	if (!is_ours(self(layer), type))
		return forward(layer, request, arg);

	struct catalog *catalog = &self(layer)->catalog[type_direction(type)];
	const uint32_t bus_code =
		self(layer)->options.filters_by_bus ? *bus_code_of(description) : 0;
	int result = 0;

	if (!description->index || !catalog->type || catalog->bus_code != bus_code)
		result =
			catalog_build(catalog, layer->below, type, bus_code, &self(layer)->options);
	return result ? result : catalog_describe(catalog, layer->below, description);
}

/* These requests name no queue, so look in both. 0 for a format that is the driver's affair. */
static uint32_t find_sources(struct convert_layer *convert, uint32_t fourcc,
			     uint32_t sources[MAX_ADDED_FORMATS])
{
	for (enum direction direction = CAPTURE; direction < DIRECTIONS; direction++) {
		const uint32_t type = convert->options.type[direction];
		struct catalog *catalog = type_is_video(type) ? catalog_for(convert, type) : NULL;
		const struct catalog_entry *entry =
			catalog ? find_entry(convert, catalog, fourcc) : NULL;

		if (entry)
			return catalog_sources(catalog, entry, sources);
	}
	return 0;
}

static int enum_unlisted(struct layer *layer, uint32_t request, void *arg, uint32_t fourcc)
{
	if (self(layer)->options.join && format_is_scattered(fourcc))
		return refuse(EINVAL, "the format has several planes");
	return forward(layer, request, arg);
}

static int enum_sizes(struct layer *layer, uint32_t request, void *arg)
{
	struct v4l2_frmsizeenum *size = arg;
	uint32_t sources[MAX_ADDED_FORMATS];
	const uint32_t count = find_sources(self(layer), size->pixel_format, sources);

	return count ? sizes_of_sources(layer->below, sources, count, size)
		     : enum_unlisted(layer, request, arg, size->pixel_format);
}

static int enum_intervals(struct layer *layer, uint32_t request, void *arg)
{
	struct v4l2_frmivalenum *interval = arg;
	uint32_t sources[MAX_ADDED_FORMATS];
	const uint32_t count = find_sources(self(layer), interval->pixel_format, sources);

	return count ? intervals_of_sources(layer->below, sources, count, interval)
		     : enum_unlisted(layer, request, arg, interval->pixel_format);
}

static int allocate(struct layer *layer, uint32_t request, void *arg)
{
	const struct v4l2_requestbuffers *requested = arg;
	const struct v4l2_create_buffers *created = arg;
	const int result = forward(layer, request, arg);

	if (result >= 0 && request == VIDIOC_REQBUFS)
		self(layer)->has_buffers[type_direction(requested->type)] = requested->count;
	else if (result >= 0 && created->count)
		self(layer)->has_buffers[type_direction(created->format.type)] = true;
	return result;
}

/* Another input may have other formats. */
static int switch_source(struct layer *layer, uint32_t request, void *arg)
{
	for (enum direction direction = CAPTURE; direction < DIRECTIONS; direction++)
		self(layer)->catalog[direction].type = 0;
	return forward(layer, request, arg);
}

static const struct layer_ops convert_ops = {
	.name = "convert",
	.handlers =
		(const struct ioctl_handler[]){
			{ VIDIOC_ENUM_FMT, enum_fmt },
			{ VIDIOC_G_FMT, convert_get_format },
			{ VIDIOC_TRY_FMT, convert_set_format },
			{ VIDIOC_S_FMT, convert_set_format },
			{ VIDIOC_ENUM_FRAMESIZES, enum_sizes },
			{ VIDIOC_ENUM_FRAMEINTERVALS, enum_intervals },
			{ VIDIOC_REQBUFS, allocate },
			{ VIDIOC_CREATE_BUFS, allocate },
			{ VIDIOC_S_INPUT, switch_source },
			{ VIDIOC_S_OUTPUT, switch_source },
			{ 0 },
		},
};

int convert_push(struct device *device, const struct convert_options *options)
{
	struct convert_layer *convert = layer_push(device, &convert_ops, sizeof(*convert));

	if (!convert)
		return -ENOMEM;
	convert->options = *options;
	return 0;
}

int current_layouts(struct layer *layer, uint32_t type, bool settle, struct layouts *layouts,
		    struct v4l2_format *real)
{
	struct layer *convert = layer_find(layer, &convert_ops);
	struct negotiation outcome = { .real.type = type };
	int result;

	if (convert && is_ours(self(convert), type)) {
		result = current_format(self(convert), type, settle, &outcome);
	} else {
		result = layer_ioctl(layer, VIDIOC_G_FMT, &outcome.real);
		outcome.shown = outcome.real;
	}
	if (result < 0)
		return result;
	if (outcome.real.type != type || !layout_from_format(&layouts->real, &outcome.real) ||
	    !layout_from_format(&layouts->shown, &outcome.shown))
		return refuse(EINVAL, "the driver's frame size is zero or beyond the limit");
	if (real)
		*real = outcome.real;
	return 0;
}
