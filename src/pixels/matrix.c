#include "pixels/matrix.h"

#include "pixels/vector.h"

/* Added to each sum, which can be as low as -293 levels, so that all fit 16 bits unsigned. */
#define HEADROOM (320 * 64)

/* Of luma. Any other encoding is BT.601. Constant luminance gets the nearest that is linear. */
static const struct shares {
	double red;
	double blue;
} encodings[] = {
	[V4L2_YCBCR_ENC_601] = { 0.299, 0.114 },
	[V4L2_YCBCR_ENC_709] = { 0.2126, 0.0722 },
	[V4L2_YCBCR_ENC_XV709] = { 0.2126, 0.0722 },
	[V4L2_YCBCR_ENC_BT2020] = { 0.2627, 0.0593 },
	[V4L2_YCBCR_ENC_BT2020_CONST_LUM] = { 0.2627, 0.0593 },
	[V4L2_YCBCR_ENC_SMPTE240M] = { 0.2122, 0.0865 },
};

static struct shares shares_of(uint32_t encoding)
{
	const bool known = encoding < COUNT_OF(encodings) && encodings[encoding].red > 0;

	return encodings[known ? encoding : V4L2_YCBCR_ENC_601];
}

static int16_t in_64ths(double value)
{
	return (int16_t)(value * 64 + (value < 0 ? -0.5 : 0.5));
}

/* What a level of each channel adds to full-range RGB. */
struct gains {
	double y;
	double black;
	double u_blue;
	double u_green;
	double v_green;
	double v_red;
};

static struct gains gains_for(const struct colorimetry *colour)
{
	const struct shares share = shares_of(colour->ycbcr_enc);
	const bool full_range = colour->quantization == V4L2_QUANTIZATION_FULL_RANGE;
	const double green = 1 - share.red - share.blue;
	const double luma = full_range ? 1 : 255.0 / 219;
	const double chroma = full_range ? 2 : 2 * 255.0 / 224;

	return (struct gains){
		.y = luma,
		.black = full_range ? 0 : 16 * luma,
		.u_blue = chroma * (1 - share.blue),
		.u_green = -chroma * (1 - share.blue) * share.blue / green,
		.v_green = -chroma * (1 - share.red) * share.red / green,
		.v_red = chroma * (1 - share.red),
	};
}

struct matrix matrix_for(const struct colorimetry *colour)
{
	const struct gains gains = gains_for(colour);
	const uint16_t bias = HEADROOM + 32 - in_64ths(gains.black);
	struct matrix m = { .y = in_64ths(2 * gains.y),
			    .u_blue = in_64ths(gains.u_blue),
			    .u_green = in_64ths(-gains.u_green),
			    .v_green = in_64ths(-gains.v_green),
			    .v_red = in_64ths(gains.v_red) };

	m.bias[0] = bias - 128 * m.v_red;
	m.bias[1] = bias + 128 * (m.u_green + m.v_green);
	m.bias[2] = bias - 128 * m.u_blue;
	return m;
}

static void encode_as_bt601(int16_t yuv[3], double red, double green, double blue)
{
	const struct shares share = encodings[V4L2_YCBCR_ENC_601];
	const double y = share.red * red + (1 - share.red - share.blue) * green + share.blue * blue;

	yuv[0] = in_64ths(2 * y);
	yuv[1] = in_64ths((blue - y) / (1 - share.blue));
	yuv[2] = in_64ths((red - y) / (1 - share.red));
}

struct jfif_matrix jfif_matrix_for(const struct colorimetry *colour)
{
	const struct gains gains = gains_for(colour);
	struct jfif_matrix matrix = { .y = in_64ths(2 * gains.y),
				      .black = in_64ths(gains.black / 2) };

	encode_as_bt601(matrix.u, 0, gains.u_green, gains.u_blue);
	encode_as_bt601(matrix.v, gains.v_red, gains.v_green, 0);
	return matrix;
}

/* In this order, and signed, because that is the form in which GCC keeps to 16-bit lanes. */
INLINE uint16_t level(uint16_t sum)
{
	int16_t value = (int16_t)((sum >> 6) - HEADROOM / 64);

	value = GREATER(value, 0);
	value = LESSER(value, UINT8_MAX);
	return value;
}

struct rgb_levels {
	uint16_t red, green, blue;
};

INLINE struct rgb_levels to_rgb(struct matrix m, uint16_t y, uint16_t u, uint16_t v)
{
	const uint16_t luma = (uint16_t)(y * m.y) >> 1;

	return (struct rgb_levels){ level(luma + (uint16_t)(m.bias[0] + v * m.v_red)),
				    level(luma +
					  (uint16_t)(m.bias[1] - u * m.u_green - v * m.v_green)),
				    level(luma + (uint16_t)(m.bias[2] + u * m.u_blue)) };
}

/* Two pixels to a word, so that bytes never change lanes. Constant arguments select the shape. */
INLINE void convert_row(struct matrix m, const struct surface *in, const struct surface *out,
			int row, bool interleaved, bool subsampled)
{
	const int chroma_row = row / shapes[in->shape].v_sub;
	const uint8_t *y = surface_row(in, 0, row);
	const uint8_t *u = surface_row(in, 1, chroma_row);
	const uint8_t *v = interleaved ? u + 1 : surface_row(in, 2, chroma_row);
	uint8_t *rgb[] = { surface_row(out, 0, row), surface_row(out, 1, row),
			   surface_row(out, 2, row) };
	const size_t pairs = subsampled ? in->width / 2 : 0;
	const size_t width = in->width;

	INDEPENDENT for (size_t i = 0; i < pairs; i++)
	{
		const uint16_t luma = load_pair(y, i);
		const uint16_t cb = interleaved ? load_pair(u, i) & 0xff : u[i];
		const uint16_t cr = interleaved ? load_pair(u, i) >> 8 : v[i];
		const struct rgb_levels left = to_rgb(m, luma & 0xff, cb, cr);
		const struct rgb_levels right = to_rgb(m, luma >> 8, cb, cr);

		store_pair(rgb[0], i, left.red | right.red << 8);
		store_pair(rgb[1], i, left.green | right.green << 8);
		store_pair(rgb[2], i, left.blue | right.blue << 8);
	}
	INDEPENDENT for (size_t x = 2 * pairs; x < width; x++)
	{
		const size_t at = subsampled && !interleaved ? x / 2 : x;
		const struct rgb_levels pixel = to_rgb(m, y[x], u[at], v[at]);

		rgb[0][x] = pixel.red;
		rgb[1][x] = pixel.green;
		rgb[2][x] = pixel.blue;
	}
}

INLINE void apply(const struct matrix *matrix, const struct surface *in, const struct surface *out)
{
	for (int row = 0; row < in->height; row++)
		if (in->shape == NV12)
			convert_row(*matrix, in, out, row, true, true);
		else if (in->shape == I444)
			convert_row(*matrix, in, out, row, false, false);
		else
			convert_row(*matrix, in, out, row, false, true);
}

VECTORIZED(matrix_apply, apply,
	   (const struct matrix *matrix, const struct surface *in, const struct surface *out),
	   (matrix, in, out))

INLINE uint16_t rounded(int16_t in_32nds)
{
	const int16_t whole = (int16_t)(in_32nds + 16) >> 5;
	const int16_t positive = GREATER(whole, 0);

	return LESSER(positive, UINT8_MAX);
}

/* What U and V add to a channel, in 32nds. */
INLINE int16_t from_chroma(const struct jfif_matrix *m, int channel, int16_t u, int16_t v)
{
	return (int16_t)((u - 128) * m->u[channel] + (v - 128) * m->v[channel]) >> 2;
}

INLINE uint16_t jfif_luma(const struct jfif_matrix *m, uint16_t y, uint8_t u, uint8_t v)
{
	return rounded(((uint16_t)(y * m->y) >> 2) + (int16_t)(from_chroma(m, 0, u, v) - m->black));
}

INLINE void put_jfif_luma(uint8_t *restrict out, struct jfif_matrix m, const uint8_t *y,
			  const uint8_t *u, const uint8_t *v, size_t width)
{
	for (size_t i = 0; i < width / 2; i++) {
		const uint16_t pair = load_pair(y, i);

		store_pair(out, i,
			   jfif_luma(&m, pair & 0xff, u[i], v[i]) |
				   jfif_luma(&m, pair >> 8, u[i], v[i]) << 8);
	}
	if (width % 2)
		out[width - 1] = jfif_luma(&m, y[width - 1], u[width / 2], v[width / 2]);
}

INLINE void put_jfif_chroma(uint8_t *restrict out_u, uint8_t *restrict out_v, struct jfif_matrix m,
			    const uint8_t *u, const uint8_t *v, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		out_u[i] = rounded(from_chroma(&m, 1, u[i], v[i]) + 128 * 32);
		out_v[i] = rounded(from_chroma(&m, 2, u[i], v[i]) + 128 * 32);
	}
}

INLINE void apply_jfif(const struct jfif_matrix *matrix, const struct surface *in,
		       const struct surface *out)
{
	for (int row = 0; row < in->height; row++) {
		const uint8_t *u = surface_row(in, 1, row / 2);
		const uint8_t *v = surface_row(in, 2, row / 2);

		put_jfif_luma(surface_row(out, 0, row), *matrix, surface_row(in, 0, row), u, v,
			      in->width);
		if (row % 2 == 0)
			put_jfif_chroma(surface_row(out, 1, row / 2), surface_row(out, 2, row / 2),
					*matrix, u, v, (in->width + 1) / 2);
	}
}

VECTORIZED(jfif_matrix_apply, apply_jfif,
	   (const struct jfif_matrix *matrix, const struct surface *in, const struct surface *out),
	   (matrix, in, out))
