#include "layers/planes/planes.h"

#include "settings/quirks.h"
#include "v4l2/buffer.h"

struct planes_layer {
	struct layer layer;
	bool multi;
	bool keeps_lower_api;
	bool translating; /* the latest format or allocation was in the API that this layer adds */
};

static struct planes_layer *self(struct layer *layer)
{
	return (struct planes_layer *)layer;
}

static bool shows_multi(const struct layer *layer)
{
	return ((const struct planes_layer *)layer)->multi;
}

static uint32_t lower_type(const struct layer *layer, uint32_t type)
{
	return shows_multi(layer) ? type_as_single(type) : type_as_multi(type);
}

static bool is_translated(const struct layer *layer, uint32_t type)
{
	return lower_type(layer, type) != type;
}

/* An open file speaks one API at a time, and cannot change it while it has buffers. */
static int check_type(struct layer *layer, uint32_t type)
{
	const bool *has_buffers = layer->device->has_buffers;

	if (!type_is_video(type) || is_translated(layer, type) == self(layer)->translating)
		return 0;
	if (self(layer)->keeps_lower_api)
		return has_buffers[CAPTURE] || has_buffers[OUTPUT]
			       ? refuse(EINVAL, "the buffers belong to the other API")
			       : 0;
	return refuse(EINVAL, shows_multi(layer)
				      ? "the device is shown as multi-planar (see --planes)"
				      : "the device is shown as single-planar (see --planes)");
}

static void set_translating(struct layer *layer, bool translating)
{
	self(layer)->translating = translating;
	layer->device->joins_planes = translating && !shows_multi(layer);
}

/* For the calls whose answer depends on the API. */
static int adopt_type(struct layer *layer, uint32_t type)
{
	const int result = check_type(layer, type);

	if (!result && type_is_video(type))
		set_translating(layer, is_translated(layer, type));
	return result;
}

static uint32_t translate_caps(struct layer *layer, uint32_t caps)
{
	static const uint32_t pairs[][2] = {
		{ V4L2_CAP_VIDEO_CAPTURE, V4L2_CAP_VIDEO_CAPTURE_MPLANE },
		{ V4L2_CAP_VIDEO_OUTPUT, V4L2_CAP_VIDEO_OUTPUT_MPLANE },
		{ V4L2_CAP_VIDEO_M2M, V4L2_CAP_VIDEO_M2M_MPLANE },
	};
	const bool multi = shows_multi(layer);
	const bool keeps = self(layer)->keeps_lower_api;

	if (keeps && multi && has_quirk(layer->device->quirks, QUIRK_PREFERS_MULTI_PLANAR))
		return caps;
	for (size_t i = 0; i < COUNT_OF(pairs); i++)
		if (caps & pairs[i][!multi])
			caps = (keeps ? caps : caps & ~pairs[i][!multi]) | pairs[i][multi];
	return caps;
}

static int querycap(struct layer *layer, uint32_t request, void *arg)
{
	struct v4l2_capability *capability = arg;
	const int result = forward(layer, request, arg);

	capability->capabilities = translate_caps(layer, capability->capabilities);
	capability->device_caps = translate_caps(layer, capability->device_caps);
	return result;
}

/* Where the type lies in the structures that are otherwise the same in both APIs. */
static uint32_t *type_within(uint32_t request, void *arg)
{
	static const struct {
		uint32_t request;
		uint32_t offset;
	} not_first[] = {
		{ VIDIOC_ENUM_FMT, offsetof(struct v4l2_fmtdesc, type) },
		{ VIDIOC_REQBUFS, offsetof(struct v4l2_requestbuffers, type) },
		{ IOCTL_REMOVE_BUFS, offsetof(struct remove_buffers, type) },
	};

	for (size_t i = 0; i < COUNT_OF(not_first); i++)
		if (not_first[i].request == request)
			return (uint32_t *)((char *)arg + not_first[i].offset);
	return arg;
}

static int forward_as(struct layer *layer, uint32_t request, void *arg, uint32_t lower)
{
	uint32_t *type = type_within(request, arg);
	const uint32_t upper = *type;

	*type = lower;

	const int result = forward(layer, request, arg);

	*type = upper;
	return result;
}

static int retype(struct layer *layer, uint32_t request, void *arg)
{
	const uint32_t type = *type_within(request, arg);
	const int result = check_type(layer, type);

	return result ? result : forward_as(layer, request, arg, lower_type(layer, type));
}

static int adopt_and_retype(struct layer *layer, uint32_t request, void *arg)
{
	const int result = adopt_type(layer, *type_within(request, arg));

	return result ? result : retype(layer, request, arg);
}

/* Since Linux 4.13 these take either API's type. Before, each driver took one or the other. */
static int retype_rectangle(struct layer *layer, uint32_t request, void *arg)
{
	const uint32_t type = *type_within(request, arg);
	const bool as_given = self(layer)->keeps_lower_api && !self(layer)->translating &&
			      !is_translated(layer, type);
	const int result = forward_as(layer, request, arg, as_given ? type : type_as_single(type));

	if (result != -EINVAL || as_given || !type_is_video(type) || shows_multi(layer))
		return result;
	return forward_as(layer, request, arg, type_as_multi(type));
}

static void reshape(struct v4l2_format *format, uint32_t type)
{
	const struct v4l2_pix_format_mplane pix = pix_as_multi(format);

	format->type = type;
	pix_store(format, &pix);
}

static int forward_format(struct layer *layer, uint32_t request, void *arg,
			  struct v4l2_format *format)
{
	const uint32_t type = format->type;
	int result = adopt_type(layer, type);

	if (result)
		return result;
	if (!is_translated(layer, type))
		return forward(layer, request, arg);
	reshape(format, lower_type(layer, type));
	result = forward(layer, request, arg);
	format->type = lower_type(layer, type);
	reshape(format, type);
	return result;
}

static int format_ioctl(struct layer *layer, uint32_t request, void *arg)
{
	return forward_format(layer, request, arg, arg);
}

/* The kernel hands the format back as it was given. */
static int create_bufs(struct layer *layer, uint32_t request, void *arg)
{
	struct v4l2_create_buffers *create = arg;
	const struct v4l2_format given = create->format;

	if (create->count && shows_multi(layer) && is_translated(layer, given.type) &&
	    given.fmt.pix_mp.num_planes != 1)
		return refuse(EINVAL, "the format has one plane");

	const int result = forward_format(layer, request, arg, &create->format);

	create->format = given;
	return result;
}

static int translate_buffer(struct layer *layer, uint32_t request, void *arg)
{
	struct v4l2_buffer *given = arg;
	struct buffer buffer;
	int result = check_type(layer, given->type);

	if (result)
		return result;
	if (!is_translated(layer, given->type))
		return forward(layer, request, arg);
	buffer_load(&buffer, given);
	if (!buffer.plane_count)
		return refuse(EINVAL, "the planes array is empty");
	if (request != VIDIOC_DQBUF && request != VIDIOC_QUERYBUF &&
	    V4L2_TYPE_IS_OUTPUT(given->type) && buffer.planes[0].data_offset)
		return refuse(EINVAL, "a single-planar driver cannot take a data_offset");

	buffer.head.type = lower_type(layer, given->type);
	buffer.plane_count = 1;
	result = buffer_ioctl(layer->below, request, &buffer);
	if (result < 0)
		return result;
	buffer.head.type = given->type;
	buffer_store(&buffer, given);
	return result;
}

static void planes_bypass(struct layer *layer, struct bypass_terms *terms)
{
	const uint32_t type = shows_multi(layer) ? V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE
						 : V4L2_BUF_TYPE_VIDEO_CAPTURE;

	if (self(layer)->translating)
		bypass_retype(terms, type, lower_type(layer, type));
}

static const struct layer_ops planes_ops = {
	.handlers =
		(const struct ioctl_handler[]){
			{ VIDIOC_QBUF, translate_buffer },
			{ VIDIOC_DQBUF, translate_buffer },
			{ VIDIOC_QUERYBUF, translate_buffer },
			{ VIDIOC_PREPARE_BUF, translate_buffer },
			{ VIDIOC_QUERYCAP, querycap },
			{ VIDIOC_G_FMT, format_ioctl },
			{ VIDIOC_TRY_FMT, format_ioctl },
			{ VIDIOC_S_FMT, format_ioctl },
			{ VIDIOC_CREATE_BUFS, create_bufs },
			{ VIDIOC_ENUM_FMT, adopt_and_retype },
			{ VIDIOC_REQBUFS, adopt_and_retype },
			{ IOCTL_REMOVE_BUFS, retype },
			{ VIDIOC_EXPBUF, retype },
			{ VIDIOC_STREAMON, retype },
			{ VIDIOC_STREAMOFF, retype },
			{ VIDIOC_G_PARM, retype },
			{ VIDIOC_S_PARM, retype },
			{ VIDIOC_CROPCAP, retype_rectangle },
			{ VIDIOC_G_CROP, retype_rectangle },
			{ VIDIOC_S_CROP, retype_rectangle },
			{ VIDIOC_G_SELECTION, retype_rectangle },
			{ VIDIOC_S_SELECTION, retype_rectangle },
			{ 0 },
		},
	.bypass = planes_bypass,
};

int planes_push(struct device *device, bool multi, bool keeps_lower_api)
{
	struct planes_layer *planes = layer_push(device, &planes_ops, sizeof(*planes));

	if (!planes)
		return -ENOMEM;
	planes->multi = multi;
	planes->keeps_lower_api = keeps_lower_api;
	set_translating(&planes->layer, !keeps_lower_api || !multi);
	return 0;
}
