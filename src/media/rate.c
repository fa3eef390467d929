#include "media/rate.h"

#include "media/subdev.h"

#define MAX_INTERVALS 64

/* For a sensor that could run at any. */
static const uint32_t usual_rates[] = { 60, 30, 25, 15, 10, 5 };

struct raster {
	double line_time; /* in seconds */
	uint32_t height;
	int32_t blank_lines;
	struct v4l2_query_ext_ctrl blanking;
};

static double seconds(struct v4l2_fract interval)
{
	return interval.denominator ? (double)interval.numerator / interval.denominator : 0;
}

/* A frame is a whole number of lines, so a sensor that is set to 30 runs at 30.01. */
static struct v4l2_fract as_interval(double time)
{
	const uint32_t hundredths = (uint32_t)LESSER(100 / time + 0.5, 1e8);
	const uint32_t whole = (hundredths + 50) / 100;

	if (whole &&
	    GREATER(hundredths, whole * 100) - LESSER(hundredths, whole * 100) <= whole / 6)
		return (struct v4l2_fract){ 1, whole };
	return (struct v4l2_fract){ 100, GREATER(hundredths, 1) };
}

/*
 * The controls describe only the mode that the sensor is in. Another mode's lines seldom take
 * longer than these or than their own pixels, so reckon with that. `mode` may be NULL.
 */
static bool read_raster(struct pad sensor, const struct v4l2_mbus_framefmt *mode,
			struct raster *raster)
{
	struct v4l2_ext_control clock, across, down;
	struct v4l2_mbus_framefmt active;

	if (subdev_get_control(sensor.entity, V4L2_CID_PIXEL_RATE, &clock) || clock.value64 <= 0 ||
	    subdev_get_control(sensor.entity, V4L2_CID_HBLANK, &across) ||
	    subdev_get_control(sensor.entity, V4L2_CID_VBLANK, &down) ||
	    subdev_query_control(sensor.entity, V4L2_CID_VBLANK, &raster->blanking) ||
	    pad_get_format(sensor, ACTIVE, &active))
		return false;
	if (!mode)
		mode = &active;
	raster->line_time =
		GREATER((double)active.width + across.value, mode->width) / (double)clock.value64;
	raster->height = mode->height;
	raster->blank_lines = down.value;
	if (raster->blanking.flags & V4L2_CTRL_FLAG_READ_ONLY)
		raster->blanking.minimum = raster->blanking.maximum = down.value;
	return raster->line_time > 0 && (int64_t)raster->height + raster->blanking.minimum > 0 &&
	       raster->blank_lines >= raster->blanking.minimum;
}

static double frame_time(const struct raster *raster, int64_t blank_lines)
{
	return raster->line_time * (double)(raster->height + blank_lines);
}

static int32_t blank_lines_for(const struct raster *raster, double time)
{
	const double lines = time / raster->line_time - raster->height + 0.5;

	return (int32_t)LESSER(GREATER(lines, (double)raster->blanking.minimum),
			       (double)raster->blanking.maximum);
}

static struct v4l2_fract nearest_in(const struct raster *raster, struct v4l2_fract interval)
{
	return as_interval(frame_time(raster, blank_lines_for(raster, seconds(interval))));
}

static bool listed_at(struct pad sensor, const struct v4l2_mbus_framefmt *mode, uint32_t index,
		      struct v4l2_fract *interval)
{
	struct v4l2_subdev_frame_interval_enum entry = { .index = index,
							 .pad = sensor.index,
							 .code = mode->code,
							 .width = mode->width,
							 .height = mode->height,
							 .which = ACTIVE };

	if (index >= MAX_INTERVALS ||
	    subdev_ioctl(sensor.entity, VIDIOC_SUBDEV_ENUM_FRAME_INTERVAL, &entry))
		return false;
	*interval = entry.interval;
	return seconds(*interval) > 0;
}

bool rate_at(struct pad sensor, const struct v4l2_mbus_framefmt *mode, uint32_t index,
	     struct v4l2_fract *interval)
{
	struct raster raster;
	double previous = 0;

	if (listed_at(sensor, mode, 0, interval))
		return listed_at(sensor, mode, index, interval);
	if (!read_raster(sensor, mode, &raster))
		return !index && rate_get(sensor, interval);
	for (size_t i = 0; i < COUNT_OF(usual_rates); i++) {
		*interval = nearest_in(&raster, (struct v4l2_fract){ 1, usual_rates[i] });
		if (seconds(*interval) > previous && !index--)
			return true;
		previous = seconds(*interval);
	}
	return false;
}

static double ratio(struct v4l2_fract a, struct v4l2_fract b)
{
	return GREATER(seconds(a), seconds(b)) / LESSER(seconds(a), seconds(b));
}

bool rate_nearest(struct pad sensor, const struct v4l2_mbus_framefmt *mode,
		  struct v4l2_fract *interval)
{
	const struct v4l2_fract wish = *interval;
	struct v4l2_fract other;
	struct raster raster;

	if (listed_at(sensor, mode, 0, interval)) {
		for (uint32_t index = 1; listed_at(sensor, mode, index, &other); index++)
			if (ratio(other, wish) < ratio(*interval, wish))
				*interval = other;
		return true;
	}
	if (!read_raster(sensor, mode, &raster))
		return rate_get(sensor, interval);
	*interval = nearest_in(&raster, wish);
	return true;
}

bool rate_get(struct pad sensor, struct v4l2_fract *interval)
{
	struct v4l2_subdev_frame_interval current = { .pad = sensor.index };
	struct raster raster;

	if (!subdev_ioctl(sensor.entity, VIDIOC_SUBDEV_G_FRAME_INTERVAL, &current) &&
	    seconds(current.interval) > 0)
		*interval = current.interval;
	else if (read_raster(sensor, NULL, &raster))
		*interval = as_interval(frame_time(&raster, raster.blank_lines));
	else
		return false;
	return true;
}

static int set_blanking(struct pad sensor, struct v4l2_fract interval,
			const struct journal *journal)
{
	struct raster raster;

	if (!read_raster(sensor, NULL, &raster))
		return -ENOTTY;

	struct v4l2_control lines = { V4L2_CID_VBLANK,
				      blank_lines_for(&raster, seconds(interval)) };

	if (lines.value == raster.blank_lines)
		return 0;

	const int result = subdev_ioctl(sensor.entity, VIDIOC_S_CTRL, &lines);

	if (!result)
		journal_v4l2_ctl(journal, sensor.entity->path, "-c vertical_blanking=%d",
				 lines.value);
	return result;
}

int rate_set(struct pad sensor, struct v4l2_fract interval, const struct journal *journal)
{
	struct v4l2_subdev_frame_interval wish = { .pad = sensor.index, .interval = interval };
	struct v4l2_fract current;

	if (rate_get(sensor, &current) && ratio(current, interval) == 1)
		return 0;

	const int result = subdev_ioctl(sensor.entity, VIDIOC_SUBDEV_S_FRAME_INTERVAL, &wish);

	if (!result)
		journal_interval(journal, sensor, wish.interval);
	return result == -ENOTTY ? set_blanking(sensor, interval, journal) : result;
}
