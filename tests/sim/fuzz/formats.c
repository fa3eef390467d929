/* Steps that ask what the device is, or change it. */

#include "program.h"

#define VIVID_CONTROL(offset) (0x00f0f000 + (offset))

static const uint32_t fourccs[] = {
	V4L2_PIX_FMT_YUYV,    V4L2_PIX_FMT_UYVY,    V4L2_PIX_FMT_YUV420, V4L2_PIX_FMT_YVU420,
	V4L2_PIX_FMT_NV12,    V4L2_PIX_FMT_NV21,    V4L2_PIX_FMT_NV16,	 V4L2_PIX_FMT_NV61,
	V4L2_PIX_FMT_YUV422P, V4L2_PIX_FMT_RGB24,   V4L2_PIX_FMT_BGR24,	 V4L2_PIX_FMT_XBGR32,
	V4L2_PIX_FMT_RGB32,   V4L2_PIX_FMT_GREY,    V4L2_PIX_FMT_NV12M,	 V4L2_PIX_FMT_NV16M,
	V4L2_PIX_FMT_YUV420M, V4L2_PIX_FMT_YUV422M, V4L2_PIX_FMT_RGB565, V4L2_PIX_FMT_MJPEG,
};

void learn_format(void)
{
	struct v4l2_format format = { .type = program.type };
	const bool multi = V4L2_TYPE_IS_MULTIPLANAR(program.type);

	ask(VIDIOC_G_FMT, &format);
	program.planes = multi ? LESSER(format.fmt.pix_mp.num_planes, VIDEO_MAX_PLANES) : 1;
	for (uint32_t p = 0; p < program.planes; p++)
		program.plane_size[p] =
			multi ? format.fmt.pix_mp.plane_fmt[p].sizeimage : format.fmt.pix.sizeimage;
}

void step_set_format(void)
{
	struct v4l2_format format = { .type = mostly(program.type) };
	const uint32_t stride = mostly(one_in(4) ? 3 * take_byte() : 0);

	ask(VIDIOC_G_FMT, &format);
	format.fmt.pix.pixelformat = mostly(PICK(fourccs));
	if (one_in(2)) {
		format.fmt.pix.width = mostly(take_byte());
		format.fmt.pix.height = mostly(take_byte());
	}
	format.fmt.pix.field = mostly(V4L2_FIELD_ANY);
	if (V4L2_TYPE_IS_MULTIPLANAR(format.type)) {
		format.fmt.pix_mp.num_planes = (uint8_t)mostly(1);
		format.fmt.pix_mp.plane_fmt[0].bytesperline = stride;
		format.fmt.pix_mp.plane_fmt[0].sizeimage = mostly(0);
	} else {
		format.fmt.pix.bytesperline = stride;
		format.fmt.pix.sizeimage = mostly(0);
	}
	ask(one_in(4) ? VIDIOC_TRY_FMT : VIDIOC_S_FMT, &format);
	learn_format();
}

void step_enumerate(void)
{
	struct v4l2_fmtdesc format = { .index = mostly(take_byte() % 32) };
	struct v4l2_frmsizeenum size = { .index = mostly(0) };
	struct v4l2_frmivalenum interval = { .index = mostly(0) };

	format.type = mostly(program.type);
	size.pixel_format = ask(VIDIOC_ENUM_FMT, &format) ? format.pixelformat : PICK(fourccs);
	ask(VIDIOC_ENUM_FRAMESIZES, &size);
	interval.pixel_format = size.pixel_format;
	interval.width = size.discrete.width;
	interval.height = size.discrete.height;
	ask(VIDIOC_ENUM_FRAMEINTERVALS, &interval);
}

void step_control(void)
{
	static const uint32_t ids[] = {
		V4L2_CID_BRIGHTNESS, VIVID_CONTROL(38), VIVID_CONTROL(64),
		VIVID_CONTROL(65),   VIVID_CONTROL(66), VIVID_CONTROL(67),
		VIVID_CONTROL(68),   VIVID_CONTROL(69), VIVID_CONTROL(70),
	};
	struct v4l2_ext_control item = { .id = PICK(ids) };
	struct v4l2_ext_controls list = { .count = 1, .controls = one_in(16) ? NULL : &item };
	struct v4l2_event_subscription events = {
		.type = V4L2_EVENT_CTRL,
		.id = item.id,
		.flags = V4L2_EVENT_SUB_FL_ALLOW_FEEDBACK,
	};

	item.value = take_byte() % 101;
	if (one_in(4))
		ask(VIDIOC_SUBSCRIBE_EVENT, &events);
	if (one_in(2))
		ask(VIDIOC_S_EXT_CTRLS, &list);
	else
		ask(VIDIOC_S_CTRL, &(struct v4l2_control){ item.id, item.value });
}

/* Whatever the bytes say, so none of these may carry a pointer or yield a descriptor. */
static const uint32_t plain_requests[] = {
	VIDIOC_QUERYCAP,
	VIDIOC_ENUM_FMT,
	VIDIOC_G_FMT,
	VIDIOC_S_FMT,
	VIDIOC_TRY_FMT,
	VIDIOC_REQBUFS,
	VIDIOC_CREATE_BUFS,
	VIDIOC_G_PARM,
	VIDIOC_S_PARM,
	VIDIOC_ENUMINPUT,
	VIDIOC_G_INPUT,
	VIDIOC_S_INPUT,
	VIDIOC_ENUMOUTPUT,
	VIDIOC_G_OUTPUT,
	VIDIOC_S_OUTPUT,
	VIDIOC_CROPCAP,
	VIDIOC_G_CROP,
	VIDIOC_S_CROP,
	VIDIOC_G_SELECTION,
	VIDIOC_S_SELECTION,
	VIDIOC_G_STD,
	VIDIOC_S_STD,
	VIDIOC_QUERYCTRL,
	VIDIOC_QUERY_EXT_CTRL,
	VIDIOC_G_CTRL,
	VIDIOC_G_DV_TIMINGS,
	VIDIOC_S_DV_TIMINGS,
	VIDIOC_ENUM_FRAMESIZES,
	VIDIOC_ENUM_FRAMEINTERVALS,
	VIDIOC_DQEVENT,
	VIDIOC_SUBSCRIBE_EVENT,
	VIDIOC_UNSUBSCRIBE_EVENT,
	VIDIOC_DECODER_CMD,
	VIDIOC_G_PRIORITY,
	VIDIOC_OVERLAY,
	_IOWR('V', 104, uint32_t[16]),
	_IOWR('V', 200, char[3000]),
};

/* The argument is a heap block of the exact size, so that the sanitizer sees any overrun. */
void step_raw_ioctl(void)
{
	const uint32_t request = PICK(plain_requests);
	const size_t size = _IOC_SIZE(request);
	const size_t given = take_byte();
	uint32_t *arg = calloc(1, size);

	EXPECT(arg);
	take_bytes(arg, LESSER(given % 64, size));
	if (!one_in(4))
		arg[take_byte() % LESSER(size / sizeof(*arg), 6)] = program.type;
	ask(request, one_in(16) ? (void *)(uintptr_t)take_byte() : arg);
	free(arg);
}
