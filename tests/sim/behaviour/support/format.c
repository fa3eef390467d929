#include "format.h"

#include <sys/ioctl.h>

#include "controls.h"
#include "picture.h"

static void describe_single(struct format *format, const struct v4l2_pix_format *pix)
{
	format->fourcc = pix->pixelformat;
	format->width = pix->width;
	format->height = pix->height;
	format->field = pix->field;
	format->sizes[0] = pix->sizeimage;
	format->strides[0] = pix->bytesperline;
}

static void describe_multi(struct format *format, const struct v4l2_pix_format_mplane *pix)
{
	format->fourcc = pix->pixelformat;
	format->width = pix->width;
	format->height = pix->height;
	format->field = pix->field;
	format->planes = pix->num_planes;
	CHECK(format->planes >= 1 && format->planes <= MAX_PLANES);
	for (uint32_t plane = 0; plane < format->planes; plane++) {
		format->sizes[plane] = pix->plane_fmt[plane].sizeimage;
		format->strides[plane] = pix->plane_fmt[plane].bytesperline;
	}
}

static bool is_raw_vbi(uint32_t type)
{
	return type == V4L2_BUF_TYPE_VBI_CAPTURE || type == V4L2_BUF_TYPE_VBI_OUTPUT;
}

static bool is_sliced_vbi(uint32_t type)
{
	return type == V4L2_BUF_TYPE_SLICED_VBI_CAPTURE || type == V4L2_BUF_TYPE_SLICED_VBI_OUTPUT;
}

struct format format_get(int fd, uint32_t type)
{
	struct format format = { .raw.type = type, .planes = 1 };
	const struct v4l2_vbi_format *vbi = &format.raw.fmt.vbi;

	MUST(ioctl(fd, VIDIOC_G_FMT, &format.raw));
	if (V4L2_TYPE_IS_MULTIPLANAR(type))
		describe_multi(&format, &format.raw.fmt.pix_mp);
	else if (type_is_video(type))
		describe_single(&format, &format.raw.fmt.pix);
	else if (is_raw_vbi(type))
		format.sizes[0] = vbi->samples_per_line * (vbi->count[0] + vbi->count[1]);
	else if (is_sliced_vbi(type))
		format.sizes[0] = format.raw.fmt.sliced.io_size;
	else
		format.sizes[0] = format.raw.fmt.sdr.buffersize;
	CHECK(format.sizes[0] > 0);
	return format;
}

static uint32_t choose_fourcc(int fd, uint32_t type)
{
	struct v4l2_fmtdesc entry = { .type = type };

	if (subject.fourcc)
		return subject.fourcc;
	for (; ioctl(fd, VIDIOC_ENUM_FMT, &entry) == 0; entry.index++)
		if (picture_can_judge(entry.pixelformat))
			return entry.pixelformat;
	FAIL("the device lists no pixel format that this suite can judge");
}

int format_try_to_set(int fd, uint32_t type, uint32_t width, uint32_t height, uint32_t field)
{
	struct v4l2_format raw = { .type = type };

	/* The two APIs agree on the places of these four. */
	raw.fmt.pix.width = width;
	raw.fmt.pix.height = height;
	raw.fmt.pix.pixelformat = choose_fourcc(fd, type);
	raw.fmt.pix.field = field;
	return ioctl(fd, VIDIOC_S_FMT, &raw);
}

/* With a composing rectangle left from a smaller frame, the picture would not fill this one. */
struct format format_set_size(int fd, uint32_t type, uint32_t width, uint32_t height)
{
	struct v4l2_selection whole = { .type = type,
					.target = V4L2_SEL_TGT_COMPOSE,
					.r = { .width = width, .height = height } };

	MUST(format_try_to_set(fd, type, width, height, V4L2_FIELD_ANY));
	if (!V4L2_TYPE_IS_OUTPUT(type))
		ioctl(fd, VIDIOC_S_SELECTION, &whole);
	return format_get(fd, type);
}

/* A device may have no such settings, and is then merely slower. */
static void ask_for_high_rate(int fd, uint32_t type)
{
	struct v4l2_streamparm parameters = { .type = type };

	parameters.parm.capture.timeperframe = (struct v4l2_fract){ 1, 60 };
	ioctl(fd, VIDIOC_S_PARM, &parameters);
}

/* NTSC is the faster standard, and unlike PAL has no signal in the picture's first row. */
static void ask_for_ntsc(int fd)
{
	v4l2_std_id standard = V4L2_STD_NTSC_M;

	ioctl(fd, VIDIOC_S_STD, &standard);
}

static void set_other_than_video(int fd, uint32_t type)
{
	struct v4l2_format raw = { .type = type };

	if (is_sliced_vbi(type))
		raw.fmt.sliced.service_set = V4L2_SLICED_VBI_525 | V4L2_SLICED_VBI_625;
	else
		MUST(ioctl(fd, VIDIOC_G_FMT, &raw));
	MUST(ioctl(fd, VIDIOC_S_FMT, &raw));
}

struct format format_set_usual(int fd, uint32_t type)
{
	ask_for_ntsc(fd);
	if (type_is_video(type)) {
		format_set_size(fd, type, SMALL_WIDTH, SMALL_HEIGHT);
		ask_for_high_rate(fd, type);
		controls_hide_text(fd);
	} else {
		set_other_than_video(fd, type);
	}
	return format_get(fd, type);
}

void format_resize(struct v4l2_format *raw, int64_t change)
{
	if (V4L2_TYPE_IS_MULTIPLANAR(raw->type))
		for (uint32_t plane = 0; plane < raw->fmt.pix_mp.num_planes; plane++)
			raw->fmt.pix_mp.plane_fmt[plane].sizeimage += (uint32_t)change;
	else
		raw->fmt.pix.sizeimage += (uint32_t)change;
}
