#include "layers/convert/convert.h"

#include <string.h>

#include "layers/convert/catalog.h"
#include "layers/convert/sizes.h"
#include "layers/convert/view.h"

struct convert_layer {
	struct layer layer;
	struct convert_options options;
	struct catalog catalog[DIRECTIONS];
	struct view own_view[DIRECTIONS]; /* a codec's format belongs to the open file */
	bool has_buffers[DIRECTIONS];
};

static struct convert_layer *self(struct layer *layer)
{
	return (struct convert_layer *)layer;
}

static struct view current_view(struct convert_layer *convert, uint32_t type)
{
	if (convert->options.memory_to_memory)
		return convert->own_view[type_direction(type)];
	return node_view(convert->layer.device->node, type_direction(type));
}

static void set_view(struct convert_layer *convert, uint32_t type, const struct view *view)
{
	if (convert->options.memory_to_memory)
		convert->own_view[type_direction(type)] = *view;
	else
		node_set_view(convert->layer.device->node, type_direction(type), view);
}

static bool is_ours(const struct convert_layer *convert, uint32_t type)
{
	return type_is_video(type) && type == convert->options.type[type_direction(type)];
}

/* What a codec lists on one queue depends on the other queue and on the stream. */
static struct catalog *catalog_for(struct convert_layer *convert, uint32_t type)
{
	struct catalog *catalog = &convert->catalog[type_direction(type)];

	if (!catalog->type || catalog->bus_code || convert->options.memory_to_memory)
		catalog_build(catalog, convert->layer.below, type, 0, &convert->options);
	return catalog;
}

static const struct catalog_entry *find_entry(struct convert_layer *convert,
					      struct catalog *catalog, uint32_t fourcc)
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

/* A webcam has some sizes only as MJPEG, so prefer a source that has the size asked for. */
static uint32_t choose_source(struct convert_layer *convert, const struct catalog *catalog,
			      const struct catalog_entry *entry, const struct v4l2_format *asked)
{
	const struct v4l2_pix_format_mplane wanted = pix_as_multi(asked);
	uint32_t sources[MAX_ADDED_FORMATS];
	const uint32_t count = catalog_sources(catalog, entry, sources);

	for (uint32_t i = 0; count > 1 && i < count; i++) {
		struct v4l2_format trial = view_request(asked, sources[i]);

		if (forward(&convert->layer, VIDIOC_TRY_FMT, &trial) < 0)
			continue;

		const struct v4l2_pix_format_mplane got = pix_as_multi(&trial);

		if (got.pixelformat == sources[i] && got.width == wanted.width &&
		    got.height == wanted.height)
			return sources[i];
	}
	return count ? sources[0] : entry->shown;
}

struct negotiation {
	struct v4l2_format real;
	struct v4l2_format shown;
	struct view view;
};

/* TRY_FMT or S_FMT. Returns -ENODATA if the driver settles on a format that cannot be shown. */
static int negotiate(struct convert_layer *convert, uint32_t request,
		     const struct v4l2_format *asked, struct negotiation *outcome)
{
	struct catalog *catalog = catalog_for(convert, asked->type);
	const uint32_t fourcc = pix_as_multi(asked).pixelformat;
	const struct catalog_entry *entry = find_entry(convert, catalog, fourcc);

	outcome->real =
		view_request(asked, entry ? choose_source(convert, catalog, entry, asked) : fourcc);

	const int result = forward(&convert->layer, request, &outcome->real);

	if (result < 0)
		return result;

	/* An HDMI input lists every format that a source may send, and gives the one that it does.
	 */
	const bool refused =
		entry && entry->real && entry->real != pix_as_multi(&outcome->real).pixelformat;
	const bool converted = entry && (refused || !entry->real) && convert->options.convert &&
			       !V4L2_TYPE_IS_OUTPUT(asked->type);

	if (converted)
		catalog_complete(catalog, convert->layer.device);
	outcome->view = view_choose(asked, converted, &outcome->real);
	outcome->shown = outcome->real;
	if (request == VIDIOC_S_FMT)
		set_view(convert, asked->type, &outcome->view);
	return view_apply(&outcome->view, &convert->options, &outcome->shown) ? 0 : -ENODATA;
}

/* A hidden format gives way to the first one listed, as an unknown one would in a driver. */
static int negotiate_first(struct convert_layer *convert, uint32_t request,
			   const struct v4l2_format *like, struct negotiation *outcome)
{
	const struct catalog *catalog = catalog_for(convert, like->type);
	int result = -ENODATA;

	if (catalog->count) {
		const struct v4l2_format asked = view_request(like, catalog->entries[0].shown);

		result = negotiate(convert, request, &asked, outcome);
	}
	return result == -ENODATA ? refuse(EINVAL, "the format has no single-planar form") : result;
}

static int current(struct convert_layer *convert, uint32_t type, bool settle,
		   struct negotiation *outcome)
{
	outcome->real = (struct v4l2_format){ .type = type };
	outcome->view = current_view(convert, type);

	const int result = forward(&convert->layer, VIDIOC_G_FMT, &outcome->real);

	if (result < 0)
		return result;
	outcome->shown = outcome->real;
	if (view_apply(&outcome->view, &convert->options, &outcome->shown))
		return 0;

	const struct v4l2_format hidden = outcome->real;

	return negotiate_first(convert, settle ? VIDIOC_S_FMT : VIDIOC_TRY_FMT, &hidden, outcome);
}

static int get_fmt(struct layer *layer, uint32_t request, void *arg)
{
	struct v4l2_format *format = arg;
	struct negotiation outcome;

	if (!is_ours(self(layer), format->type))
		return forward(layer, request, arg);

	const int result = current(self(layer), format->type, false, &outcome);

	if (!result)
		*format = outcome.shown;
	return result;
}

/*
 * Programs often change one field of what G_FMT gave them. The bytesperline that they leave in
 * place is no request for padding, and a webcam's driver would ignore it.
 */
static void drop_stale_stride(struct convert_layer *convert, struct v4l2_format *asked)
{
	struct v4l2_pix_format_mplane pix = pix_as_multi(asked);
	const struct catalog_entry *entry =
		find_entry(convert, catalog_for(convert, asked->type), pix.pixelformat);
	struct negotiation now;

	if (!entry || entry->real || !pix.plane_fmt[0].bytesperline ||
	    current(convert, asked->type, false, &now) || now.view.shown_stride ||
	    pix_as_multi(&now.shown).plane_fmt[0].bytesperline != pix.plane_fmt[0].bytesperline)
		return;
	pix.plane_fmt[0].bytesperline = 0;
	pix_store(asked, &pix);
}

static bool is_reshaped(const struct negotiation *outcome)
{
	struct layouts layouts;

	layout_from_format(&layouts.shown, &outcome->shown);
	layout_from_format(&layouts.real, &outcome->real);
	return layouts_relation(&layouts) != RELATION_SAME;
}

/* The driver may see no change, or allow one, where the buffers' copying would have to change. */
static bool would_upset_buffers(struct convert_layer *convert, const struct v4l2_format *asked)
{
	struct negotiation now;
	struct negotiation next;

	if (!convert->has_buffers[type_direction(asked->type)] ||
	    convert->options.memory_to_memory || current(convert, asked->type, false, &now) ||
	    negotiate(convert, VIDIOC_TRY_FMT, asked, &next))
		return false;
	return (is_reshaped(&now) || is_reshaped(&next)) &&
	       memcmp(now.shown.fmt.raw_data, next.shown.fmt.raw_data,
		      sizeof(now.shown.fmt.raw_data)) != 0;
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

static int try_or_set_fmt(struct layer *layer, uint32_t request, void *arg)
{
	struct v4l2_format *format = arg;
	struct negotiation outcome;

	if (!is_ours(self(layer), format->type))
		return forward(layer, request, arg);
	drop_stale_stride(self(layer), format);
	if (request == VIDIOC_S_FMT && would_upset_buffers(self(layer), format))
		return refuse(EBUSY, "the queue has buffers");

	int result = negotiate(self(layer), request, format, &outcome);

	if (result == -ENODATA)
		result = negotiate_first(self(layer), request, format, &outcome);
	if (!result)
		*format = outcome.shown;
	return result;
}

/* These requests name no queue, so look in both. Returns 0 for a format that is the driver's
 * affair. */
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
			{ VIDIOC_G_FMT, get_fmt },
			{ VIDIOC_TRY_FMT, try_or_set_fmt },
			{ VIDIOC_S_FMT, try_or_set_fmt },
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
		result = current(self(convert), type, settle, &outcome);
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
