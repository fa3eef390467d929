/* The ioctls that say what the device is: capabilities, inputs, formats, sizes and rates. */
#include <stdio.h>
#include <string.h>

#include "camera.h"

#define KERNEL_6_1 0x060100

static int query_capabilities(struct handle *handle, void *arg)
{
	static const uint32_t by_type[] = {
		[V4L2_BUF_TYPE_VIDEO_CAPTURE] = V4L2_CAP_VIDEO_CAPTURE,
		[V4L2_BUF_TYPE_VIDEO_OUTPUT] = V4L2_CAP_VIDEO_OUTPUT,
		[V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE] = V4L2_CAP_VIDEO_CAPTURE_MPLANE,
		[V4L2_BUF_TYPE_VIDEO_OUTPUT_MPLANE] = V4L2_CAP_VIDEO_OUTPUT_MPLANE,
	};
	const struct camera *camera = handle->camera;
	const uint32_t codec =
		has(camera, IS_MULTI) ? V4L2_CAP_VIDEO_M2M_MPLANE : V4L2_CAP_VIDEO_M2M;
	struct v4l2_capability *capability = arg;

	*capability = (struct v4l2_capability){
		.version = KERNEL_6_1,
		.device_caps = (has(camera, IS_CODEC) ? codec : by_type[camera->type]) |
			       V4L2_CAP_EXT_PIX_FORMAT |
			       (has(camera, HAS_STREAMING) ? V4L2_CAP_STREAMING : 0) |
			       (has(camera, HAS_READWRITE) ? V4L2_CAP_READWRITE : 0),
	};
	capability->capabilities = capability->device_caps | V4L2_CAP_DEVICE_CAPS;
	memcpy(capability->driver, camera->spec.driver, sizeof(capability->driver));
	memcpy(capability->card, camera->spec.card, sizeof(capability->card));
	snprintf((char *)capability->bus_info, sizeof(capability->bus_info),
		 "platform:v4l2-sim-%03u", camera->number);
	return 0;
}

static int enumerate_inputs(struct handle *handle, void *arg)
{
	struct v4l2_input *input = arg;

	if (input->index)
		return -EINVAL;
	*input = (struct v4l2_input){
		.name = "Bars",
		.type = V4L2_INPUT_TYPE_CAMERA,
		.capabilities = has(handle->camera, HAS_TIMINGS) ? V4L2_IN_CAP_DV_TIMINGS : 0,
	};
	return 0;
}

static int enumerate_outputs(struct handle *handle, void *arg)
{
	struct v4l2_output *output = arg;

	(void)handle;
	if (output->index)
		return -EINVAL;
	*output = (struct v4l2_output){ .name = "Sink", .type = V4L2_OUTPUT_TYPE_ANALOG };
	return 0;
}

static int get_connector(struct handle *handle, void *arg)
{
	(void)handle;
	*(int *)arg = 0;
	return 0;
}

static int set_connector(struct handle *handle, void *arg)
{
	(void)handle;
	return *(int *)arg ? -EINVAL : 0;
}

static bool offers(const struct camera *camera, uint32_t fourcc)
{
	for (uint32_t i = 0; i < camera->spec.fourcc_count; i++)
		if (camera->spec.fourccs[i] == fourcc)
			return true;
	return false;
}

static int enumerate_formats(struct handle *handle, void *arg)
{
	const struct camera *camera = handle->camera;
	struct v4l2_fmtdesc *entry = arg;

	if (entry->type != camera->type || entry->index >= camera->spec.fourcc_count)
		return -EINVAL;
	const uint32_t fourcc = camera->spec.fourccs[entry->index];

	*entry = (struct v4l2_fmtdesc){
		.index = entry->index,
		.type = entry->type,
		.flags = pixel_format_find(fourcc)->coding >= CODING_JPEG ? V4L2_FMT_FLAG_COMPRESSED
									  : 0,
		.description = { fourcc & 0xff, fourcc >> 8 & 0xff, fourcc >> 16 & 0xff,
				 fourcc >> 24 },
		.pixelformat = fourcc,
	};
	return 0;
}

static int enumerate_sizes(struct handle *handle, void *arg)
{
	const struct camera *camera = handle->camera;
	struct v4l2_frmsizeenum *entry = arg;

	if (!offers(camera, entry->pixel_format))
		return -EINVAL;
	memset(&entry->type, 0, sizeof(*entry) - offsetof(struct v4l2_frmsizeenum, type));
	if (has(camera, HAS_ANY_SIZE)) {
		entry->type = V4L2_FRMSIZE_TYPE_CONTINUOUS;
		entry->stepwise = (struct v4l2_frmsize_stepwise){ 1, camera->spec.max_side, 1,
								  1, camera->spec.max_side, 1 };
		return entry->index ? -EINVAL : 0;
	}
	entry->type = V4L2_FRMSIZE_TYPE_DISCRETE;
	return size_at(camera, entry->pixel_format, entry->index, &entry->discrete) ? 0 : -EINVAL;
}

static int enumerate_intervals(struct handle *handle, void *arg)
{
	const struct camera *camera = handle->camera;
	struct v4l2_frmivalenum *entry = arg;
	const struct v4l2_frmsize_discrete size =
		nearest_size(camera, entry->pixel_format, entry->width, entry->height);
	const struct mode mode = { entry->pixel_format, entry->width, entry->height, 0 };
	const uint32_t rate = rate_at(camera, &mode, entry->index);

	if (has_quirk(camera, QUIRK_RATE_RANGE)) {
		entry->type = V4L2_FRMIVAL_TYPE_CONTINUOUS;
		entry->stepwise =
			(struct v4l2_frmival_stepwise){ { 1, camera->fps }, { 1, 1 }, { 1, 1 } };
		return entry->index ? -EINVAL : 0;
	}
	if (!offers(camera, entry->pixel_format) || size.width != entry->width ||
	    size.height != entry->height || !rate)
		return -EINVAL;
	memset(&entry->type, 0, sizeof(*entry) - offsetof(struct v4l2_frmivalenum, type));
	entry->type = V4L2_FRMIVAL_TYPE_DISCRETE;
	entry->discrete = (struct v4l2_fract){ 1, rate };
	return 0;
}

static uint32_t reported_stride(const struct camera *camera, const struct layout *layout,
				uint32_t plane)
{
	if (has_quirk(camera, QUIRK_WIDE_STRIDE) && layout->colour_planes > layout->memory_planes)
		return layout->payload[plane] / layout->height;
	return layout->colour[plane].stride;
}

static void describe_format(const struct camera *camera, const struct layout *layout,
			    struct v4l2_format *format)
{
	const bool yuv = layout->format->coding == CODING_YUV;
	const uint32_t space =
		has(camera, IS_BT709) ? V4L2_COLORSPACE_REC709 : V4L2_COLORSPACE_SRGB;
	const uint8_t range = yuv && has(camera, IS_FULL_RANGE) ? V4L2_QUANTIZATION_FULL_RANGE : 0;
	struct v4l2_pix_format_mplane *multi = &format->fmt.pix_mp;
	struct v4l2_pix_format *single = &format->fmt.pix;

	/* Both structures begin with these four. */
	memset(&format->fmt, 0, sizeof(format->fmt));
	single->width = layout->width;
	single->height = layout->height;
	single->pixelformat = layout->format->fourcc;
	single->field = V4L2_FIELD_NONE;
	if (!has(camera, IS_MULTI)) {
		single->bytesperline = reported_stride(camera, layout, 0);
		single->sizeimage = layout_size(layout, 0);
		single->colorspace =
			layout->format->coding == CODING_JPEG ? V4L2_COLORSPACE_JPEG : space;
		single->priv = V4L2_PIX_FMT_PRIV_MAGIC;
		single->quantization = range;
		return;
	}
	multi->colorspace = layout->format->coding == CODING_JPEG ? V4L2_COLORSPACE_JPEG : space;
	multi->quantization = range;
	multi->num_planes = (uint8_t)layout->memory_planes;
	for (uint32_t p = 0; p < layout->memory_planes; p++) {
		multi->plane_fmt[p].bytesperline = reported_stride(camera, layout, p);
		multi->plane_fmt[p].sizeimage = layout_size(layout, p);
	}
}

/* The rest stays as the program sent it. */
static void describe_size(const struct layout *layout, struct v4l2_format *format)
{
	format->fmt.pix.width = layout->width;
	format->fmt.pix.height = layout->height;
	format->fmt.pix.pixelformat = layout->format->fourcc;
}

static int get_format(struct handle *handle, void *arg)
{
	const struct camera *camera = handle->camera;
	struct v4l2_format *format = arg;

	if (format->type != camera->type)
		return -EINVAL;
	describe_format(camera, &camera->layout, format);
	if (has_quirk(camera, QUIRK_TERSE) && !has(camera, IS_MULTI))
		format->fmt.pix.bytesperline = format->fmt.pix.sizeimage = 0;
	for (uint32_t p = 0;
	     has_quirk(camera, QUIRK_TERSE) && has(camera, IS_MULTI) && p < MAX_PLANES; p++)
		format->fmt.pix_mp.plane_fmt[p] = (struct v4l2_plane_pix_format){
			.sizeimage = layout_size(&camera->allocated, p),
			.bytesperline = reported_stride(camera, &camera->allocated, p),
		};
	return 0;
}

static int negotiate(const struct camera *camera, struct v4l2_format *format, struct layout *layout)
{
	const struct v4l2_pix_format *wish = &format->fmt.pix;
	const uint32_t fourcc =
		offers(camera, wish->pixelformat) ? wish->pixelformat : camera->spec.fourccs[0];
	const struct v4l2_frmsize_discrete size =
		nearest_size(camera, fourcc, wish->width, wish->height);
	const uint32_t stride = has(camera, IS_MULTI) ? format->fmt.pix_mp.plane_fmt[0].bytesperline
						      : wish->bytesperline;

	if (format->type != camera->type)
		return -EINVAL;
	*layout = camera->layout;
	if (!has(camera, IS_FIXED) && !has_quirk(camera, QUIRK_PICKY))
		*layout = layout_make(&camera->spec, pixel_format_find(fourcc), size.width,
				      size.height, stride);
	else if (wish->pixelformat != layout->format->fourcc ||
		 (has(camera, IS_FIXED) &&
		  (wish->width != layout->width || wish->height != layout->height)))
		return -EINVAL;
	if (has_quirk(camera, QUIRK_TERSE))
		describe_size(layout, format);
	else
		describe_format(camera, layout, format);
	return 0;
}

static int try_format(struct handle *handle, void *arg)
{
	struct camera *camera = handle->camera;
	struct layout layout;
	const int result = negotiate(camera, arg, &layout);

	if (!result && has_quirk(camera, QUIRK_TRY_SETS) && !camera->queue.count)
		camera->layout = layout;
	return result;
}

static int set_format(struct handle *handle, void *arg)
{
	struct camera *camera = handle->camera;
	struct layout layout;
	const int result = negotiate(camera, arg, &layout);

	if (result)
		return result;
	if (camera->queue.count || has(camera, IS_BUSY))
		return -EBUSY;
	camera->layout = layout;
	reset_rate(camera);
	return 0;
}

/* The capture and the output parameters have the same shape. */
static int get_parameters(struct handle *handle, void *arg)
{
	const struct camera *camera = handle->camera;
	struct v4l2_streamparm *parameters = arg;

	if (parameters->type != camera->type)
		return -EINVAL;
	memset(&parameters->parm, 0, sizeof(parameters->parm));
	parameters->parm.capture = (struct v4l2_captureparm){
		.capability = V4L2_CAP_TIMEPERFRAME,
		.timeperframe = { 1, camera->fps },
		.readbuffers = has(camera, HAS_READWRITE),
	};
	return 0;
}

static int set_parameters(struct handle *handle, void *arg)
{
	struct camera *camera = handle->camera;
	const struct v4l2_streamparm *parameters = arg;
	const struct v4l2_fract wish = parameters->parm.capture.timeperframe;

	if (parameters->type != camera->type)
		return -EINVAL;
	if (camera->spec.mode_count && camera->queue.streaming)
		return -EBUSY;
	if (wish.numerator && wish.denominator)
		camera->fps = nearest_rate(camera, wish.denominator / wish.numerator);
	return get_parameters(handle, arg);
}

static int get_timings(struct handle *handle, void *arg)
{
	const struct camera *camera = handle->camera;
	const uint32_t width = camera->layout.width;
	const uint32_t height = camera->layout.height;
	struct v4l2_dv_timings *timings = arg;

	timings->type = V4L2_DV_BT_656_1120;
	timings->bt = (struct v4l2_bt_timings){
		.width = width,
		.height = height,
		.hsync = 280,
		.vsync = 45,
		.pixelclock = (uint64_t)(width + 280) * (height + 45) * camera->fps,
	};
	return 0;
}

/* The kernel lets either API's type through to these. */
static int whole_frame(const struct camera *camera, uint32_t type, struct v4l2_rect *area)
{
	*area = (struct v4l2_rect){ .width = camera->layout.width,
				    .height = camera->layout.height };
	if (has(camera, IS_OUTPUT))
		return type == V4L2_BUF_TYPE_VIDEO_OUTPUT ||
				       type == V4L2_BUF_TYPE_VIDEO_OUTPUT_MPLANE
			       ? 0
			       : -EINVAL;
	return type == V4L2_BUF_TYPE_VIDEO_CAPTURE || type == V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE
		       ? 0
		       : -EINVAL;
}

static int get_selection(struct handle *handle, void *arg)
{
	struct v4l2_selection *selection = arg;
	const uint32_t first =
		has(handle->camera, IS_OUTPUT) ? V4L2_SEL_TGT_COMPOSE : V4L2_SEL_TGT_CROP;

	if (selection->target - first > V4L2_SEL_TGT_CROP_BOUNDS)
		return -EINVAL;
	memset(selection->reserved, 0, sizeof(selection->reserved));
	return whole_frame(handle->camera, selection->type, &selection->r);
}

static int get_crop(struct handle *handle, void *arg)
{
	struct v4l2_crop *crop = arg;

	return whole_frame(handle->camera, crop->type, &crop->c);
}

static int get_crop_limits(struct handle *handle, void *arg)
{
	struct v4l2_cropcap *limits = arg;
	const int result = whole_frame(handle->camera, limits->type, &limits->bounds);

	limits->defrect = limits->bounds;
	limits->pixelaspect = (struct v4l2_fract){ 1, 1 };
	return result;
}

const struct operation format_operations[] = {
	{ VIDIOC_QUERYCAP, query_capabilities, 0, 0 },
	{ VIDIOC_ENUMINPUT, enumerate_inputs, 0, IS_OUTPUT | IS_CODEC },
	{ VIDIOC_G_INPUT, get_connector, 0, IS_OUTPUT | IS_CODEC },
	{ VIDIOC_S_INPUT, set_connector, 0, IS_OUTPUT | IS_CODEC },
	{ VIDIOC_ENUMOUTPUT, enumerate_outputs, IS_OUTPUT, 0 },
	{ VIDIOC_G_OUTPUT, get_connector, IS_OUTPUT, 0 },
	{ VIDIOC_S_OUTPUT, set_connector, IS_OUTPUT, 0 },
	{ VIDIOC_ENUM_FMT, enumerate_formats, 0, 0 },
	{ VIDIOC_ENUM_FRAMESIZES, enumerate_sizes, 0, 0 },
	{ VIDIOC_ENUM_FRAMEINTERVALS, enumerate_intervals, 0, 0 },
	{ VIDIOC_G_FMT, get_format, 0, 0 },
	{ VIDIOC_TRY_FMT, try_format, 0, 0 },
	{ VIDIOC_S_FMT, set_format, 0, 0 },
	{ VIDIOC_G_PARM, get_parameters, 0, 0 },
	{ VIDIOC_S_PARM, set_parameters, 0, 0 },
	{ VIDIOC_G_DV_TIMINGS, get_timings, HAS_TIMINGS, 0 },
	{ VIDIOC_QUERY_DV_TIMINGS, get_timings, HAS_TIMINGS, 0 },
	{ VIDIOC_G_SELECTION, get_selection, 0, 0 },
	{ VIDIOC_G_CROP, get_crop, 0, 0 },
	{ VIDIOC_CROPCAP, get_crop_limits, 0, 0 },
	{ 0 },
};
