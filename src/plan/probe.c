/* Finds out what a driver offers. */
#include "plan/plan.h"

#include "core/buffer.h"

#define SINGLE_PLANAR_CAPS (V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_VIDEO_OUTPUT | V4L2_CAP_VIDEO_M2M)
#define MULTI_PLANAR_CAPS                                                                          \
	(V4L2_CAP_VIDEO_CAPTURE_MPLANE | V4L2_CAP_VIDEO_OUTPUT_MPLANE | V4L2_CAP_VIDEO_M2M_MPLANE)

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
 * REQBUFS for no buffers would free those of an inherited file. CREATE_BUFS for none frees nothing,
 * but is not the first choice: uvcvideo makes the caller the device's owner until it closes.
 */
static int ask_about_memory(struct layer *driver, uint32_t type, uint32_t memory, bool has_buffers,
			    uint32_t *caps)
{
	struct v4l2_requestbuffers request = { .type = type, .memory = memory };
	struct v4l2_create_buffers create = { .memory = memory, .format.type = type };
	const int result = has_buffers ? layer_ioctl(driver, VIDIOC_CREATE_BUFS, &create)
				       : layer_ioctl(driver, VIDIOC_REQBUFS, &request);

	*caps = result < 0 ? 0
			   : request_extras(&request)->capabilities |
				     create_extras(&create)->capabilities;
	return result;
}

static unsigned streaming_methods(struct layer *driver, uint32_t type)
{
	/* MMAP comes again at the end, since on uvcvideo only a success gives up ownership. */
	static const uint32_t memories[] = { V4L2_MEMORY_MMAP, V4L2_MEMORY_USERPTR,
					     V4L2_MEMORY_DMABUF, V4L2_MEMORY_MMAP };
	struct buffer first = buffer_named(type, V4L2_MEMORY_MMAP, 0);
	const bool has_buffers = buffer_ioctl(driver, VIDIOC_QUERYBUF, &first) >= 0;
	unsigned methods = 0;

	for (size_t i = 0; i < COUNT_OF(memories); i++) {
		uint32_t caps;
		const int result = ask_about_memory(driver, type, memories[i], has_buffers, &caps);

		if (caps & STREAMING_METHODS)
			return caps & STREAMING_METHODS;
		/* videobuf2 looks at the memory type before it looks for another owner. */
		if (result >= 0 || result == -EBUSY)
			methods |= memory_method(memories[i]);
	}
	return methods || !has_buffers ? methods : memory_method(first.head.memory);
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

	for (size_t i = 0; i < COUNT_OF(queue_types) && !queue->methods; i++) {
		const uint32_t type = queue_types[i].type;

		if (!(offer->caps & queue_types[i].caps) || type_direction(type) != direction)
			continue;
		queue->methods = streams ? streaming_methods(driver, type) : 0;
		if (!queue->type || queue->methods)
			queue->type = type;
	}
	if (!queue->type)
		return;
	/* Drivers from before videobuf2 refuse a count of zero, and all of them have MMAP. */
	if (streams && !queue->methods)
		queue->methods = METHOD_MMAP;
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

/* A tuner's card scales to any size, so a list of one would mislead. */
static unsigned size_gaps(struct layer *driver)
{
	v4l2_std_id standard = 0;

	if (layer_ioctl(driver, VIDIOC_G_STD, &standard) >= 0 && standard)
		return 0;
	return gap_if_missing(driver, VIDIOC_ENUM_FRAMESIZES, GAP_SIZES) |
	       gap_if_missing(driver, VIDIOC_ENUM_FRAMEINTERVALS, GAP_INTERVALS);
}

static unsigned find_gaps(struct layer *driver, const struct offer *offer)
{
	const bool captures = type_is_video(offer->queue[CAPTURE].type);

	if (!captures && !type_is_video(offer->queue[OUTPUT].type))
		return 0;

	const unsigned gaps = gap_if_missing(driver, VIDIOC_TRY_FMT, GAP_TRY_FORMAT);

	if (offer->memory_to_memory)
		return gaps;
	return gaps |
	       (captures ? parameters_gap(driver, offer->queue[CAPTURE].type) | size_gaps(driver)
			 : 0) |
	       gap_if_missing(driver, captures ? VIDIOC_ENUMINPUT : VIDIOC_ENUMOUTPUT, GAP_INPUTS);
}

int plan_probe(struct layer *driver, struct offer *offer)
{
	const struct v4l2_capability *capability = &offer->capability;

	*offer = (struct offer){ .caps = 0 };

	const int result = layer_ioctl(driver, VIDIOC_QUERYCAP, &offer->capability);

	if (result < 0)
		return result;
	offer->caps = capability->capabilities & V4L2_CAP_DEVICE_CAPS ? capability->device_caps
								      : capability->capabilities;
	offer->multi_planar =
		(offer->caps & MULTI_PLANAR_CAPS) && !(offer->caps & SINGLE_PLANAR_CAPS);
	offer->memory_to_memory = offer->caps & (V4L2_CAP_VIDEO_M2M | V4L2_CAP_VIDEO_M2M_MPLANE);
	for (enum direction direction = CAPTURE; direction < DIRECTIONS; direction++)
		probe_queue(driver, offer, direction);
	offer->gaps = find_gaps(driver, offer);
	return 0;
}
