#include "reference.h"

#include <math.h>
#include <string.h>

/* Y, R, G and B run from 0 to 1, and U and V from -0.5 to 0.5. */
struct pixel {
	double value[3];
};

struct side {
	const struct frame *frame;
	bool rgb;
	bool full_range;
	double red; /* shares of luma */
	double blue;
};

static struct side side_of(const struct frame *frame, struct meaning meaning)
{
	static const double shares[][2] = {
		[V4L2_YCBCR_ENC_601] = { 0.299, 0.114 },
		[V4L2_YCBCR_ENC_709] = { 0.2126, 0.0722 },
		[V4L2_YCBCR_ENC_BT2020] = { 0.2627, 0.0593 },
		[V4L2_YCBCR_ENC_SMPTE240M] = { 0.2122, 0.0865 },
	};

	return (struct side){ frame, frame->spec->kind == KIND_RGB, meaning.full_range,
			      shares[meaning.ycbcr_enc][0], shares[meaning.ycbcr_enc][1] };
}

static bool is_chroma(const struct side *side, int channel)
{
	return !side->rgb && channel > 0;
}

static double zero_level(const struct side *side, int channel)
{
	if (is_chroma(side, channel))
		return 128;
	return side->full_range ? 0 : 16;
}

static double levels(const struct side *side, int channel)
{
	if (side->full_range)
		return 255;
	return is_chroma(side, channel) ? 224 : 219;
}

static double clamp(double value, double low, double high)
{
	return value < low ? low : LESSER(value, high);
}

/* The distance between the two rows that share 4:2:0 chroma. */
static uint32_t fields(const struct frame *frame)
{
	return frame->layout.field == V4L2_FIELD_INTERLACED && frame->layout.height >= 4 ? 2 : 1;
}

static uint32_t chroma_row(const struct frame *frame, uint32_t y)
{
	const uint32_t n = fields(frame);
	const uint32_t row = y / n / frame->spec->v_sub * n + y % n;
	const uint32_t rows = frame->layout.component[frame->spec->channel[1].component].rows;

	return row < rows ? row : row - n;
}

/* The highest value of RGB is white. YUV has simply lost its low bits. */
static double bit_field_at(const struct side *side, int channel, uint32_t x, uint32_t y)
{
	const struct spec *spec = side->frame->spec;
	const size_t bytes = strlen(spec->bits) / 8;
	const uint8_t *word = frame_sample(side->frame, 0, 0, y) + x * bytes;
	unsigned value = 0;
	unsigned values = 1;

	for (size_t i = 0; spec->bits[i]; i++) {
		if (spec->bits[i] != (side->rgb ? "rgb" : "yuv")[channel])
			continue;
		value = 2 * value +
			(word[spec->big_endian ? i / 8 : bytes - 1 - i / 8] >> (7 - i % 8) & 1);
		values *= 2;
	}
	return side->rgb ? value * 255.0 / (values - 1) : value * 256.0 / values;
}

static double level_at(const struct side *side, int channel, uint32_t x, uint32_t y)
{
	const struct frame *frame = side->frame;

	if (frame->spec->kind == KIND_GREY && channel > 0)
		return 128;
	if (frame->spec->bits)
		return bit_field_at(side, channel, x, y);
	if (!is_chroma(side, channel))
		return *frame_sample(frame, channel, x, y);
	x /= frame->spec->h_sub;
	return *frame_sample(frame, channel, x, chroma_row(frame, y));
}

static struct pixel to_rgb(const struct side *side, struct pixel yuv)
{
	const double y = yuv.value[0];
	const double r = y + 2 * (1 - side->red) * yuv.value[2];
	const double b = y + 2 * (1 - side->blue) * yuv.value[1];
	const double g = (y - side->red * r - side->blue * b) / (1 - side->red - side->blue);

	return (struct pixel){ { r, g, b } };
}

static struct pixel to_yuv(const struct side *side, struct pixel rgb)
{
	const double r = rgb.value[0];
	const double b = rgb.value[2];
	const double y =
		side->red * r + (1 - side->red - side->blue) * rgb.value[1] + side->blue * b;

	return (struct pixel){ { y, (b - y) / (2 - 2 * side->blue),
				 (r - y) / (2 - 2 * side->red) } };
}

static double expected_level(const struct side *in, const struct side *out, int channel, uint32_t x,
			     uint32_t y)
{
	struct pixel pixel;

	for (int i = 0; i < 3; i++) {
		pixel.value[i] = (level_at(in, i, x, y) - zero_level(in, i)) / levels(in, i);
		if (in->rgb)
			pixel.value[i] = clamp(pixel.value[i], 0, 1);
	}
	if (!in->rgb)
		pixel = to_rgb(in, pixel);
	if (!out->rgb)
		pixel = to_yuv(out, pixel);
	return clamp(pixel.value[channel] * levels(out, channel) + zero_level(out, channel), 0,
		     255);
}

/* A chroma sample is the mean of the pixels that it covers. */
static double expected_sample(const struct side *in, const struct side *out, int channel,
			      uint32_t column, uint32_t row)
{
	const struct frame *to = out->frame;
	const uint32_t across = is_chroma(out, channel) ? to->spec->h_sub : 1;
	const uint32_t down = is_chroma(out, channel) ? to->spec->v_sub : 1;
	const uint32_t n = fields(to);
	const uint32_t top = row / n * down * n + row % n;
	double sum = 0;
	int count = 0;

	for (uint32_t y = top; y < LESSER(top + down * n, to->layout.height); y += n) {
		for (uint32_t x = column * across;
		     x < LESSER((column + 1) * across, to->layout.width); x++) {
			sum += expected_level(in, out, channel, x, y);
			count++;
		}
	}
	return sum / count;
}

double reference_error(const struct frame *from, struct meaning meaning, const struct frame *to,
		       struct colorimetry reported)
{
	const struct side in = side_of(from, meaning);
	const struct side out = side_of(
		to, (struct meaning){ reported.ycbcr_enc,
				      reported.quantization == V4L2_QUANTIZATION_FULL_RANGE });
	double worst = 0;

	for (int channel = 0; channel <= ALPHA && to->spec->channel[channel].step; channel++) {
		const uint32_t across = is_chroma(&out, channel) ? to->spec->h_sub : 1;
		const uint32_t rows =
			to->layout.component[to->spec->channel[channel].component].rows;

		for (uint32_t row = 0; row < rows; row++) {
			for (uint32_t column = 0; column * across < to->layout.width; column++) {
				const uint8_t got = *frame_sample(to, channel, column, row);
				const double error =
					channel == ALPHA
						? (got != 255) * 255
						: fabs(got - expected_sample(&in, &out, channel,
									     column, row));

				if (isnan(error))
					return INFINITY;
				worst = GREATER(worst, error);
			}
		}
	}
	return worst;
}
