#include "layers/defaults/interval.h"

static uint64_t common_divisor(uint64_t a, uint64_t b)
{
	return b ? common_divisor(b, a % b) : a;
}

static bool reduce(uint64_t numerator, uint64_t denominator, struct v4l2_fract *interval)
{
	if (!numerator || !denominator)
		return false;

	const uint64_t divisor = common_divisor(numerator, denominator);

	numerator /= divisor;
	denominator /= divisor;
	for (; numerator > UINT32_MAX || denominator > UINT32_MAX; denominator /= 2)
		numerator /= 2;
	*interval = (struct v4l2_fract){ (uint32_t)numerator, (uint32_t)denominator };
	return numerator && denominator;
}

static bool from_parameters(struct layer *driver, uint32_t type, struct v4l2_fract *interval)
{
	struct v4l2_streamparm parameters = { .type = type };

	if (layer_ioctl(driver, VIDIOC_G_PARM, &parameters) < 0)
		return false;
	*interval = parameters.parm.capture.timeperframe;
	return interval->numerator && interval->denominator;
}

static bool from_timings(struct layer *driver, struct v4l2_fract *interval)
{
	struct v4l2_dv_timings timings = { 0 };
	const struct v4l2_bt_timings *bt = &timings.bt;

	if (layer_ioctl(driver, VIDIOC_G_DV_TIMINGS, &timings) < 0)
		return false;

	const uint64_t pixels = (uint64_t)V4L2_DV_BT_FRAME_WIDTH(bt) * V4L2_DV_BT_FRAME_HEIGHT(bt);

	if (bt->flags & V4L2_DV_FL_REDUCED_FPS)
		return reduce(pixels * 1001, bt->pixelclock * 1000, interval);
	return reduce(pixels, bt->pixelclock, interval);
}

static bool from_standard(struct layer *driver, struct v4l2_fract *interval)
{
	v4l2_std_id standard = 0;

	if (layer_ioctl(driver, VIDIOC_G_STD, &standard) < 0 || !standard)
		return false;
	return standard & V4L2_STD_525_60 ? reduce(1001, 30000, interval) : reduce(1, 25, interval);
}

/* Where there is a range, its shortest interval is the sensor's own. */
static bool from_list(struct layer *driver, uint32_t type, struct v4l2_fract *interval)
{
	struct v4l2_format format = { .type = type };

	if (layer_ioctl(driver, VIDIOC_G_FMT, &format) < 0)
		return false;

	const struct v4l2_pix_format_mplane pix = pix_as_multi(&format);
	struct v4l2_frmivalenum first = { .pixel_format = pix.pixelformat,
					  .width = pix.width,
					  .height = pix.height };

	return layer_ioctl(driver, VIDIOC_ENUM_FRAMEINTERVALS, &first) >= 0 &&
	       reduce(first.discrete.numerator, first.discrete.denominator, interval);
}

struct v4l2_fract current_interval(struct layer *driver, uint32_t type)
{
	struct v4l2_fract interval;

	if (from_parameters(driver, type, &interval) || from_timings(driver, &interval) ||
	    from_standard(driver, &interval) || from_list(driver, type, &interval))
		return interval;
	return (struct v4l2_fract){ 1, 30 };
}
