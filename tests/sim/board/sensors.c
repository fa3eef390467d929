/* A sensor's modes and rates, and the raw picture that it takes of the bars. */
#include <string.h>

#include "model.h"

enum {
	PIXEL_RATE = 182400000,
	LINE_LENGTH = 3448,
	LEAST_BLANKING = 32,
	USUAL_FRAME_LENGTH = 1763, /* 30 frames a second */
	FIRST_EXPOSURE = 400,
	EXPOSURE_MARGIN = 4,
	BLACK_LEVEL = 64, /* in 10 bits */
	WHITE_LEVEL = 1023,
};

/* Each in the order that no flip, HFLIP, VFLIP and both give. */
static const uint32_t bayer_codes[][4] = {
	{ MEDIA_BUS_FMT_SRGGB10_1X10, MEDIA_BUS_FMT_SGRBG10_1X10, MEDIA_BUS_FMT_SGBRG10_1X10,
	  MEDIA_BUS_FMT_SBGGR10_1X10 },
	{ MEDIA_BUS_FMT_SRGGB8_1X8, MEDIA_BUS_FMT_SGRBG8_1X8, MEDIA_BUS_FMT_SGBRG8_1X8,
	  MEDIA_BUS_FMT_SBGGR8_1X8 },
};

static const uint32_t listed_rates[] = { 15, 30 };

static struct v4l2_mbus_framefmt *active(void)
{
	return &board.pads[board.sensor_part][0].format;
}

static bool is_raw(void)
{
	return board.sensor->law != GAIN_NONE;
}

/* Where the red sample is in its cell: bit 0 for the column, bit 1 for the row. */
static unsigned order_of(uint32_t code)
{
	for (unsigned order = 0; order < 4; order++)
		if (code == bayer_codes[0][order] || code == bayer_codes[1][order])
			return order;
	return 0;
}

static uint32_t flipped(uint32_t code, unsigned flips)
{
	for (size_t depth = 0; depth < COUNT_OF(bayer_codes); depth++)
		if (code == bayer_codes[depth][order_of(code)])
			return bayer_codes[depth][order_of(code) ^ flips];
	return code;
}

uint32_t sensor_code(uint32_t index)
{
	const unsigned flips =
		(unsigned)(knob_value(V4L2_CID_HFLIP) | knob_value(V4L2_CID_VFLIP) << 1);

	return index < COUNT_OF(board.sensor->codes) ? flipped(board.sensor->codes[index], flips)
						     : 0;
}

static bool has_code(uint32_t code)
{
	for (uint32_t index = 0; sensor_code(index); index++)
		if (sensor_code(index) == code)
			return true;
	return false;
}

static uint64_t distance(const struct v4l2_frmsize_discrete *mode,
			 const struct v4l2_mbus_framefmt *wish)
{
	return (uint64_t)GREATER(mode->width, wish->width) - LESSER(mode->width, wish->width) +
	       GREATER(mode->height, wish->height) - LESSER(mode->height, wish->height);
}

void sensor_adjust(struct v4l2_mbus_framefmt *format)
{
	const struct v4l2_frmsize_discrete *best = board.sensor->modes;

	for (const struct v4l2_frmsize_discrete *mode = best; mode->width; mode++)
		if (distance(mode, format) < distance(best, format))
			best = mode;
	*format = (struct v4l2_mbus_framefmt){
		.width = best->width ? best->width : board.timings.bt.width,
		.height = best->width ? best->height : board.timings.bt.height,
		.code = has_code(format->code) ? format->code : sensor_code(0),
		.field = V4L2_FIELD_NONE,
		.colorspace = board.sensor->colorspace,
	};
}

static void limit_exposure(void)
{
	struct knob *exposure = knob_find(V4L2_CID_EXPOSURE);

	exposure->range.maximum = active()->height + knob_value(V4L2_CID_VBLANK) - EXPOSURE_MARGIN;
	exposure->value = LESSER(exposure->value, exposure->range.maximum);
}

void sensor_enter_mode(void)
{
	struct knob *across = knob_find(V4L2_CID_HBLANK);

	if (!is_raw())
		return;
	across->value = across->range.minimum = across->range.maximum =
		LINE_LENGTH - active()->width;
	knob_find(V4L2_CID_VBLANK)->value =
		GREATER(USUAL_FRAME_LENGTH - (int64_t)active()->height, LEAST_BLANKING);
	limit_exposure();
}

void sensor_knob_turned(uint32_t id)
{
	if (id == V4L2_CID_HFLIP || id == V4L2_CID_VFLIP)
		active()->code = flipped(active()->code, id == V4L2_CID_HFLIP ? 1 : 2);
	if (id == V4L2_CID_VBLANK) {
		count_change();
		limit_exposure();
	}
	if (id == CID_SIGNAL)
		bridge_signal_changed();
}

void sensor_reset(const struct spec *spec)
{
	const struct sensor_design *design = board.sensor;

	board.fps = 30;
	if (is_raw()) {
		knob_add(V4L2_CID_EXPOSURE, "Exposure", 1, USUAL_FRAME_LENGTH, FIRST_EXPOSURE);
		knob_add(V4L2_CID_HFLIP, "Horizontal Flip", 0, 1, 0);
		knob_add(V4L2_CID_VFLIP, "Vertical Flip", 0, 1, 0);
		knob_add(V4L2_CID_CAMERA_SENSOR_ROTATION, "Camera Sensor Rotation", spec->rotation,
			 spec->rotation, spec->rotation);
		knob_add(V4L2_CID_VBLANK, "Vertical Blanking", LEAST_BLANKING, 60000,
			 LEAST_BLANKING);
		knob_add(V4L2_CID_HBLANK, "Horizontal Blanking", 0, 0, 0);
		knob_add(V4L2_CID_ANALOGUE_GAIN, "Analogue Gain", design->least_gain,
			 design->most_gain, design->least_gain);
		knob_add(V4L2_CID_PIXEL_RATE, "Pixel Rate", PIXEL_RATE, PIXEL_RATE, PIXEL_RATE);
		knob_add(CID_LIGHT, "Light", 0, 1000000, spec->light);
	} else if (design->modes[0].width) {
		knob_add(V4L2_CID_AUTOGAIN, "Gain, Automatic", 0, 1, 1);
	} else {
		knob_add(CID_SIGNAL, "Signal", 0, 2, spec->signal);
	}
	knob_add(CID_CHANGES, "Changes", 0, 0, 0);
	sensor_enter_mode();
}

uint32_t sensor_rate(void)
{
	const int64_t lines = active()->height + knob_value(V4L2_CID_VBLANK);

	if (!is_raw())
		return board.fps;
	return (uint32_t)GREATER((PIXEL_RATE / LINE_LENGTH + lines / 2) / lines, 1);
}

static int enumerate_sizes(struct handle *handle, void *arg)
{
	struct v4l2_subdev_frame_size_enum *entry = arg;

	(void)handle;
	if (!has_code(entry->code) || entry->index >= COUNT_OF(board.sensor->modes))
		return -EINVAL;
	entry->min_width = entry->max_width = board.sensor->modes[entry->index].width;
	entry->min_height = entry->max_height = board.sensor->modes[entry->index].height;
	return entry->min_width ? 0 : -EINVAL;
}

static uint32_t rates_at(uint32_t height)
{
	return height > 1080 ? 1 : COUNT_OF(listed_rates);
}

static int enumerate_intervals(struct handle *handle, void *arg)
{
	struct v4l2_subdev_frame_interval_enum *entry = arg;

	(void)handle;
	if (is_raw())
		return -ENOTTY;
	if (!has_code(entry->code) || entry->index >= rates_at(entry->height))
		return -EINVAL;
	entry->interval = (struct v4l2_fract){ 1, listed_rates[entry->index] };
	return 0;
}

static int get_interval(struct handle *handle, void *arg)
{
	(void)handle;
	((struct v4l2_subdev_frame_interval *)arg)->interval = (struct v4l2_fract){ 1, board.fps };
	return is_raw() ? -ENOTTY : 0;
}

static int set_interval(struct handle *handle, void *arg)
{
	const struct v4l2_fract wish = ((struct v4l2_subdev_frame_interval *)arg)->interval;
	const bool fast = wish.denominator > UINT64_C(22) * wish.numerator;

	if (is_raw())
		return -ENOTTY;
	count_change();
	board.fps = listed_rates[fast ? rates_at(active()->height) - 1 : 0];
	return get_interval(handle, arg);
}

const struct operation sensor_operations[] = {
	{ VIDIOC_SUBDEV_ENUM_FRAME_SIZE, enumerate_sizes, 0, 0 },
	{ VIDIOC_SUBDEV_ENUM_FRAME_INTERVAL, enumerate_intervals, 0, 0 },
	{ VIDIOC_SUBDEV_G_FRAME_INTERVAL, get_interval, 0, 0 },
	{ VIDIOC_SUBDEV_S_FRAME_INTERVAL, set_interval, 0, 0 },
	{ 0 },
};

static double gain(void)
{
	const int64_t value = knob_value(V4L2_CID_ANALOGUE_GAIN);
	double factor = 1;

	if (board.sensor->law == GAIN_SIXTEENTHS)
		return (double)value / 16;
	if (board.sensor->law == GAIN_RECIPROCAL)
		return 256 / (double)(256 - value);
	for (int64_t i = 0; i < value; i++)
		factor *= 1.03514; /* 0.3 dB */
	return factor;
}

/* New values show in the third frame after they are set. */
static double next_exposure(void)
{
	const double now =
		is_raw() ? (double)knob_value(V4L2_CID_EXPOSURE) / FIRST_EXPOSURE * gain() : 1;
	const double shown = board.exposures[0] > 0 ? board.exposures[0] : now;

	board.exposures[0] = board.exposures[1] > 0 ? board.exposures[1] : now;
	board.exposures[1] = now;
	return shown;
}

/* The lamp is green to the sensor. One that is not raw has seen to all that, and to gamma. */
static uint32_t sample(uint32_t bar, unsigned place, double exposure)
{
	static const unsigned dark_in[] = { 2, 4, 4, 1 };
	static const double cast[] = { 0.5, 1, 1, 0.7 };
	const double light = (double)knob_value(CID_LIGHT) / 1000 * exposure * cast[place];

	if (!is_raw())
		return bar & dark_in[place] ? 0 : 191 * 4;
	return (uint32_t)LESSER(BLACK_LEVEL + 0.5 +
					(bar & dark_in[place] ? 0 : 0.36) * light *
						(WHITE_LEVEL - BLACK_LEVEL),
				WHITE_LEVEL);
}

static void store(const struct pixel_format *format, uint8_t *row, uint32_t x, uint32_t value)
{
	if (format->across == 4) {
		uint8_t *group = row + x / 4 * 5;

		group[x % 4] = (uint8_t)(value >> 2);
		group[4] = (uint8_t)((x % 4 ? group[4] : 0) | (value & 3) << x % 4 * 2);
	} else if (format->samples[0][1]) {
		row[2 * x] = (uint8_t)value;
		row[2 * x + 1] = (uint8_t)(value >> 8);
	} else {
		row[x] = (uint8_t)(value >> 2);
	}
}

/* The order is the sensor's own, whatever the pads after it have been told. */
void board_expose(const struct layout *layout, uint8_t *data)
{
	const uint32_t stride = layout->colour[0].stride;
	const double exposure = next_exposure();
	const bool mirrored = knob_value(V4L2_CID_HFLIP);
	uint32_t values[8][4];

	for (uint32_t i = 0; i < 8 * 4; i++)
		values[i / 4][i % 4] = sample(i / 4, (i % 4) ^ order_of(active()->code), exposure);
	for (uint32_t y = 0; y < LESSER(layout->height, 2); y++)
		for (uint32_t x = 0; x < layout->width; x++)
			store(layout->format, data + y * stride, x,
			      values[x * 8 / layout->width ^ (mirrored ? 7 : 0)][y * 2 + x % 2]);
	for (uint32_t y = 2; y < layout->height; y++)
		memcpy(data + (size_t)y * stride, data + y % 2 * stride, stride);
}
