#include "layers/formats/formats.h"

#include "layers/formats/catalog.h"
#include "layers/formats/negotiation.h"
#include "layers/formats/sizes.h"

/* These requests name no queue, so look in both. 0 for a format that is the driver's affair. */
static uint32_t find_sources(struct formats_layer *formats, uint32_t fourcc,
			     uint32_t sources[MAX_ADDED_FORMATS])
{
	for (enum direction direction = CAPTURE; direction < DIRECTIONS; direction++) {
		const uint32_t type = formats->options.type[direction];
		const struct catalog_entry *entry =
			type_is_video(type) ? catalog_find(formats, type, fourcc) : NULL;

		if (entry)
			return catalog_sources(&formats->catalog[direction], entry, sources);
	}
	return 0;
}

static int enum_unlisted(struct layer *layer, uint32_t request, void *arg, uint32_t fourcc)
{
	if (joins_planes(self(layer)) && format_is_scattered(fourcc))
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

static int querycap(struct layer *layer, uint32_t request, void *arg)
{
	const uint32_t outputs = V4L2_CAP_VIDEO_OUTPUT | V4L2_CAP_VIDEO_OUTPUT_MPLANE;
	struct v4l2_capability *capability = arg;
	const int result = forward(layer, request, arg);

	if (has_quirk(layer->device->quirks, QUIRK_SHUNS_OUTPUTS) &&
	    self(layer)->options.type[CAPTURE] && !self(layer)->options.memory_to_memory) {
		capability->capabilities &= ~outputs;
		capability->device_caps &= ~outputs;
	}
	return result;
}

/* Another input may have other formats. */
static int switch_source(struct layer *layer, uint32_t request, void *arg)
{
	for (enum direction direction = CAPTURE; direction < DIRECTIONS; direction++)
		self(layer)->catalog[direction].type = 0;
	return forward(layer, request, arg);
}

static const struct layer_ops formats_ops = {
	.handlers =
		(const struct ioctl_handler[]){
			{ VIDIOC_QUERYCAP, querycap },
			{ VIDIOC_ENUM_FMT, catalog_enum_fmt },
			{ VIDIOC_G_FMT, formats_get_format },
			{ VIDIOC_TRY_FMT, formats_set_format },
			{ VIDIOC_S_FMT, formats_set_format },
			{ VIDIOC_ENUM_FRAMESIZES, enum_sizes },
			{ VIDIOC_ENUM_FRAMEINTERVALS, enum_intervals },
			{ VIDIOC_S_PARM, formats_set_rate },
			{ VIDIOC_S_INPUT, switch_source },
			{ VIDIOC_S_OUTPUT, switch_source },
			{ 0 },
		},
	.get_formats = formats_get_pair,
};

int formats_push(struct device *device, const struct formats_options *options)
{
	struct formats_layer *formats = layer_push(device, &formats_ops, sizeof(*formats));

	if (!formats)
		return -ENOMEM;
	formats->options = *options;
	return 0;
}
