#include "v4l2/videodev.h"

#include <string.h>

#define TYPE_BIT(name) (1U << V4L2_BUF_TYPE_##name)

static const uint32_t video_types = TYPE_BIT(VIDEO_CAPTURE) | TYPE_BIT(VIDEO_OUTPUT) |
				    TYPE_BIT(VIDEO_CAPTURE_MPLANE) | TYPE_BIT(VIDEO_OUTPUT_MPLANE);
static const uint32_t data_types = TYPE_BIT(VBI_CAPTURE) | TYPE_BIT(VBI_OUTPUT) |
				   TYPE_BIT(SLICED_VBI_CAPTURE) | TYPE_BIT(SLICED_VBI_OUTPUT) |
				   TYPE_BIT(SDR_CAPTURE) | TYPE_BIT(SDR_OUTPUT);

static bool is_among(uint32_t type, uint32_t types)
{
	return type < 32 && (types >> type & 1);
}

bool type_is_queued(uint32_t type)
{
	return is_among(type, video_types | data_types);
}

bool type_is_video(uint32_t type)
{
	return is_among(type, video_types);
}

bool type_is_sliced(uint32_t type)
{
	return is_among(type, TYPE_BIT(SLICED_VBI_CAPTURE) | TYPE_BIT(SLICED_VBI_OUTPUT));
}

uint32_t type_as_single(uint32_t type)
{
	if (!type_is_video(type))
		return type;
	return V4L2_TYPE_IS_OUTPUT(type) ? V4L2_BUF_TYPE_VIDEO_OUTPUT : V4L2_BUF_TYPE_VIDEO_CAPTURE;
}

uint32_t type_as_multi(uint32_t type)
{
	if (!type_is_video(type))
		return type;
	return V4L2_TYPE_IS_OUTPUT(type) ? V4L2_BUF_TYPE_VIDEO_OUTPUT_MPLANE
					 : V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE;
}

void add_capability(struct v4l2_capability *capability, uint32_t bit)
{
	capability->capabilities |= bit;
	if (capability->capabilities & V4L2_CAP_DEVICE_CAPS)
		capability->device_caps |= bit;
}

/* An enumerator too large for the multi-planar field must not turn into a valid one. */
static uint8_t narrowed(uint32_t value)
{
	return value < UINT8_MAX ? (uint8_t)value : UINT8_MAX;
}

struct v4l2_pix_format_mplane pix_as_multi(const struct v4l2_format *format)
{
	const struct v4l2_pix_format *single = &format->fmt.pix;

	if (V4L2_TYPE_IS_MULTIPLANAR(format->type))
		return format->fmt.pix_mp;

	struct v4l2_pix_format_mplane pix = {
		.width = single->width,
		.height = single->height,
		.pixelformat = single->pixelformat,
		.field = single->field,
		.colorspace = single->colorspace,
		.plane_fmt[0] = { .sizeimage = single->sizeimage,
				  .bytesperline = single->bytesperline },
		.num_planes = 1,
	};

	/* Without the magic number, an old program has left what follows it undefined. */
	if (single->priv == V4L2_PIX_FMT_PRIV_MAGIC) {
		pix.flags = (uint8_t)single->flags;
		pix.ycbcr_enc = narrowed(single->ycbcr_enc);
		pix.quantization = narrowed(single->quantization);
		pix.xfer_func = narrowed(single->xfer_func);
	}
	return pix;
}

void pix_store(struct v4l2_format *format, const struct v4l2_pix_format_mplane *pix)
{
	memset(&format->fmt, 0, sizeof(format->fmt));
	if (V4L2_TYPE_IS_MULTIPLANAR(format->type)) {
		format->fmt.pix_mp = *pix;
		return;
	}
	format->fmt.pix = (struct v4l2_pix_format){
		.width = pix->width,
		.height = pix->height,
		.pixelformat = pix->pixelformat,
		.field = pix->field,
		.bytesperline = pix->plane_fmt[0].bytesperline,
		.sizeimage = pix->plane_fmt[0].sizeimage,
		.colorspace = pix->colorspace,
		.priv = V4L2_PIX_FMT_PRIV_MAGIC,
		.flags = pix->flags,
		.ycbcr_enc = pix->ycbcr_enc,
		.quantization = pix->quantization,
		.xfer_func = pix->xfer_func,
	};
}
