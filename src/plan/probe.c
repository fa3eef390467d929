/* Finds out what a driver offers. */
#include "plan/plan.h"

#include <string.h>

#include "layers/geometry/geometry.h"
#include "layers/pipeline/pipeline.h"
#include "v4l2/formats.h"

/* Where a node has several in one direction, the first counts. */
static const struct {
	uint32_t caps;
	uint32_t type;
} queue_types[] = {
	{ V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_VIDEO_M2M, V4L2_BUF_TYPE_VIDEO_CAPTURE },
	{ V4L2_CAP_VIDEO_OUTPUT | V4L2_CAP_VIDEO_M2M, V4L2_BUF_TYPE_VIDEO_OUTPUT },
	{ V4L2_CAP_VIDEO_CAPTURE_MPLANE | V4L2_CAP_VIDEO_M2M_MPLANE,
	  V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE },
	{ V4L2_CAP_VIDEO_OUTPUT_MPLANE | V4L2_CAP_VIDEO_M2M_MPLANE,
	  V4L2_BUF_TYPE_VIDEO_OUTPUT_MPLANE },
	{ V4L2_CAP_VBI_CAPTURE, V4L2_BUF_TYPE_VBI_CAPTURE },
	{ V4L2_CAP_VBI_OUTPUT, V4L2_BUF_TYPE_VBI_OUTPUT },
	{ V4L2_CAP_SLICED_VBI_CAPTURE, V4L2_BUF_TYPE_SLICED_VBI_CAPTURE },
	{ V4L2_CAP_SLICED_VBI_OUTPUT, V4L2_BUF_TYPE_SLICED_VBI_OUTPUT },
	{ V4L2_CAP_SDR_CAPTURE, V4L2_BUF_TYPE_SDR_CAPTURE },
	{ V4L2_CAP_SDR_OUTPUT, V4L2_BUF_TYPE_SDR_OUTPUT },
};

/*
 * CREATE_BUFS for no buffers is the one way to ask that changes nothing. REQBUFS for none frees an
 * inherited file's buffers, and on v4l2loopback disturbs a reader or bars write() for good.
 */
static void find_streaming_methods(struct layer *driver, struct queue_offer *queue)
{
	for (uint32_t memory = V4L2_MEMORY_MMAP; memory <= V4L2_MEMORY_DMABUF; memory++) {
		struct v4l2_create_buffers none = { .memory = memory, .format.type = queue->type };
		struct create_extras *extras = create_extras(&none);

		/* Linux 5.9 to 5.15 have cache hints, but clear this flag. */
		extras->flags = memory == V4L2_MEMORY_MMAP ? MEMORY_FLAG_NON_COHERENT : 0;
		if (!memory_method(memory) || layer_ioctl(driver, VIDIOC_CREATE_BUFS, &none) < 0)
			continue;
		queue->methods |=
			memory_method(memory) | (extras->capabilities & STREAMING_METHODS);
		queue->takes_non_coherent = (extras->capabilities & BUFFER_CAP_CACHE_HINTS) &&
					    (extras->flags & MEMORY_FLAG_NON_COHERENT);
		if (extras->capabilities)
			return;
	}
}

static void list_formats(struct layer *driver, struct queue_offer *queue)
{
	while (type_is_video(queue->type) && queue->format_count < MAX_FORMATS) {
		struct v4l2_fmtdesc description = { .index = queue->format_count,
						    .type = queue->type };

		if (layer_ioctl(driver, VIDIOC_ENUM_FMT, &description) < 0)
			break;
		queue->formats[queue->format_count++] = description.pixelformat;
	}
}

static void probe_queue(struct layer *driver, struct offer *offer, enum direction direction)
{
	struct queue_offer *queue = &offer->queue[direction];
	const bool streams = offer->caps & V4L2_CAP_STREAMING;
	uint32_t first_type = 0;

	for (size_t i = 0; i < COUNT_OF(queue_types) && !queue->methods; i++) {
		if (!(offer->caps & queue_types[i].caps) ||
		    type_direction(queue_types[i].type) != direction)
			continue;
		queue->type = queue_types[i].type;
		first_type = first_type ? first_type : queue->type;
		/* uvcvideo makes even a caller that only asks the device's owner. */
		if (streams && !offer->is_uvc)
			find_streaming_methods(driver, queue);
	}
	if (!queue->type)
		return;
	if (!queue->methods) {
		queue->type = first_type;
		queue->unconfirmed = streams;
		queue->methods = streams ? STREAMING_METHODS : 0;
	}
	if (offer->caps & V4L2_CAP_READWRITE)
		queue->methods |= METHOD_READWRITE;
	list_formats(driver, queue);
}

/* The arguments are invalid where that spares the hardware: the kernel says ENOTTY first. */
static unsigned gap_if_missing(struct layer *driver, uint32_t request, enum gap gap)
{
	union {
		struct v4l2_format format;
		struct v4l2_input input;
		struct v4l2_output output;
		struct v4l2_frmivalenum interval;
		struct v4l2_frmsizeenum size;
		uint8_t bytes[256];
	} nothing = { .bytes = { 0 } };

	return layer_ioctl(driver, request, &nothing) == -ENOTTY ? gap : 0;
}

/* A bridge has G_PARM, and gives ENOTTY only on finding that its sensor has not. */
static unsigned parameters_gap(struct layer *driver, uint32_t type)
{
	struct v4l2_streamparm parameters = { .type = type };

	return layer_ioctl(driver, VIDIOC_G_PARM, &parameters) == -ENOTTY ? GAP_PARAMETERS : 0;
}

static unsigned size_gaps(struct layer *driver)
{
	return gap_if_missing(driver, VIDIOC_ENUM_FRAMESIZES, GAP_SIZES) |
	       gap_if_missing(driver, VIDIOC_ENUM_FRAMEINTERVALS, GAP_INTERVALS);
}

static bool is_driver(const struct offer *offer, const char *name)
{
	return !strncmp((const char *)offer->capability.driver, name,
			sizeof(offer->capability.driver));
}

/* Of Allwinner's two drivers one then gives an input of -1, and the other gives no sign. */
static unsigned selected_input_gap(struct layer *driver, const struct offer *offer)
{
	int input = 0;

	return is_driver(offer, "sunxi-vin") ||
			       (layer_ioctl(driver, VIDIOC_G_INPUT, &input) >= 0 && input < 0)
		       ? GAP_SELECTED_INPUT
		       : 0;
}

static unsigned find_gaps(struct layer *driver, const struct offer *offer)
{
	const uint32_t type = offer->queue[CAPTURE].type;

	if (!type_is_video(type) && !type_is_video(offer->queue[OUTPUT].type))
		return 0;

	const unsigned gaps = gap_if_missing(driver, VIDIOC_TRY_FMT, GAP_TRY_FORMAT);

	if (offer->memory_to_memory)
		return gaps;
	if (!type_is_video(type))
		return gaps | gap_if_missing(driver, VIDIOC_ENUMOUTPUT, GAP_INPUTS) |
		       gap_if_missing(driver, VIDIOC_G_OUTPUT, GAP_INPUTS);
	return gaps | parameters_gap(driver, type) | (offer->has_standard ? 0 : size_gaps(driver)) |
	       gap_if_missing(driver, VIDIOC_ENUMINPUT, GAP_INPUTS) |
	       gap_if_missing(driver, VIDIOC_G_INPUT, GAP_INPUTS) |
	       selected_input_gap(driver, offer);
}

/* One of Allwinner's drivers announces device_caps, and leaves them for the kernel to fill in. */
static uint32_t node_caps(const struct v4l2_capability *capability)
{
	return (capability->capabilities & V4L2_CAP_DEVICE_CAPS) &&
			       (capability->device_caps & ~(uint32_t)V4L2_CAP_EXT_PIX_FORMAT)
		       ? capability->device_caps
		       : capability->capabilities;
}

static void probe_picture(struct layer *driver, struct offer *offer)
{
	struct v4l2_format format = { .type = offer->queue[CAPTURE].type };

	if (!type_is_video(format.type) || offer->memory_to_memory)
		return;
	offer->is_flipped = mounting_is_flipped(driver);
	offer->has_split_fields =
		offer->has_standard || (layer_ioctl(driver, VIDIOC_G_FMT, &format) >= 0 &&
					field_is_split(pix_as_multi(&format).field));
}

/* ENODATA means that another input has them. */
static bool has_timings(struct layer *driver, const struct offer *offer)
{
	struct v4l2_dv_timings timings = { 0 };

	if (!type_is_video(offer->queue[CAPTURE].type) || offer->memory_to_memory)
		return false;

	const int result = layer_ioctl(driver, VIDIOC_G_DV_TIMINGS, &timings);

	return result >= 0 || result == -ENODATA;
}

/* uvcvideo would ask the camera, and a driver with no input selected would set the format. */
static bool has_linear_bayer(struct layer *driver, const struct offer *offer)
{
	const struct queue_offer *queue = &offer->queue[CAPTURE];
	struct v4l2_format format = { .type = queue->type };
	uint32_t index = 0;

	while (index < queue->format_count && !format_is_bayer(queue->formats[index]))
		index++;
	if (index == queue->format_count || offer->is_uvc || offer->memory_to_memory ||
	    (offer->gaps & GAP_SELECTED_INPUT) || layer_ioctl(driver, VIDIOC_G_FMT, &format) < 0)
		return false;
	if (!format_is_bayer(format.fmt.pix.pixelformat)) {
		format.fmt.pix.pixelformat = queue->formats[index];
		layer_ioctl(driver, VIDIOC_TRY_FMT, &format);
	}
	return pix_as_multi(&format).colorspace == V4L2_COLORSPACE_RAW;
}

static bool is_on_bus(const struct offer *offer, const char *bus)
{
	return !strncmp((const char *)offer->capability.bus_info, bus, strlen(bus));
}

/* USB drivers and the loopback fill their buffers with the processor, and not by DMA. */
static bool has_cached_buffers(const struct offer *offer)
{
	return offer->is_uvc || is_on_bus(offer, "usb-") || is_driver(offer, "v4l2 loopback") ||
	       (DMA_IS_COHERENT && is_on_bus(offer, "PCI"));
}

static enum caching find_caching(const struct offer *offer)
{
	const struct queue_offer *queue = &offer->queue[CAPTURE];

	if (!(queue->methods & METHOD_MMAP) || has_cached_buffers(offer))
		return CACHING_ALWAYS;
	/* Rockchip's vendor HDMI input grants the flag, and then fails with a kernel warning. */
	if (queue->takes_non_coherent && !is_driver(offer, "rk_hdmirx"))
		return CACHING_ON_REQUEST;
	/* Trying a memory type takes a stream's worth of calls, which only a plain camera bears. */
	return queue->unconfirmed || offer->queue[OUTPUT].type ? CACHING_NEVER
							       : CACHING_BY_OWN_MEMORY;
}

int plan_probe(struct device *device, const struct settings *chosen, struct offer *offer)
{
	const struct v4l2_capability *capability = &offer->capability;
	v4l2_std_id standard = 0;

	*offer = (struct offer){ .caps = 0 };

	const int result = layer_ioctl(device->top, VIDIOC_QUERYCAP, &offer->capability);

	if (result < 0)
		return result;
	offer->caps = node_caps(capability);
	offer->is_uvc =
		!strncmp((const char *)capability->driver, "uvcvideo", sizeof(capability->driver));
	offer->multi_planar =
		(offer->caps & MULTI_PLANAR_CAPS) && !(offer->caps & SINGLE_PLANAR_CAPS);
	offer->memory_to_memory = offer->caps & (V4L2_CAP_VIDEO_M2M | V4L2_CAP_VIDEO_M2M_MPLANE);
	offer->has_pipeline = pipeline_push(device, offer->caps, chosen->no_setup);

	struct layer *driver = device->top;

	for (enum direction direction = CAPTURE; direction < DIRECTIONS; direction++)
		probe_queue(driver, offer, direction);
	offer->has_standard = layer_ioctl(driver, VIDIOC_G_STD, &standard) >= 0 && standard;
	offer->gaps = find_gaps(driver, offer);
	offer->caching = find_caching(offer);
	offer->has_timings = has_timings(driver, offer);
	offer->has_linear_bayer = has_linear_bayer(driver, offer);
	probe_picture(driver, offer);
	return 0;
}
