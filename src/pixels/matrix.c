#include "pixels/matrix.h"

#include <endian.h>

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

static uint16_t in_64ths(double positive)
{
	return (uint16_t)(positive * 64 + 0.5); /* NOLINT(bugprone-incorrect-roundings) */
}

struct matrix matrix_for(const struct colorimetry *colour)
{
	const struct shares share = shares_of(colour->ycbcr_enc);
	const bool full_range = colour->quantization == V4L2_QUANTIZATION_FULL_RANGE;
	const double green = 1 - share.red - share.blue;
	const double luma = full_range ? 1 : 255.0 / 219;
	const double chroma = full_range ? 2 : 2 * 255.0 / 224;

	return (struct matrix){
		.y = in_64ths(2 * luma),
		.black = in_64ths(full_range ? 0 : 16 * luma),
		.u_blue = in_64ths(chroma * (1 - share.blue)),
		.u_green = in_64ths(chroma * (1 - share.blue) * share.blue / green),
		.v_green = in_64ths(chroma * (1 - share.red) * share.red / green),
		.v_red = in_64ths(chroma * (1 - share.red)),
	};
}

/* In this order, and signed, because that is the form in which GCC keeps to 16-bit lanes. */
INLINE uint16_t level(uint16_t sum)
{
	int16_t value = (int16_t)((sum >> 6) - HEADROOM / 64);

	value = GREATER(value, 0);
	return LESSER(value, UINT8_MAX);
}

INLINE void put_pixel(unaligned_u16 *out, struct matrix m, uint16_t y, uint16_t u, uint16_t v)
{
	const uint16_t luma = (uint16_t)(y * m.y) >> 1;
	const uint16_t bias = HEADROOM + 32 - m.black;
	const uint16_t blue = bias + (u - 128) * m.u_blue;
	const uint16_t green = bias - (u - 128) * m.u_green - (v - 128) * m.v_green;
	const uint16_t red = bias + (v - 128) * m.v_red;

	out[0] = htole16(level(luma + blue) | level(luma + green) << 8);
	out[1] = htole16(level(luma + red) | 0xff00);
}

/* Two pixels share each chroma sample, and those lie `step` bytes apart. */
INLINE void put_pairs(unaligned_u16 *restrict out, struct matrix m, const uint8_t *y,
		      const uint8_t *u, const uint8_t *v, size_t step, size_t width)
{
	for (size_t i = 0; i < width / 2; i++) {
		const uint16_t pair = le16toh(((const unaligned_u16 *)y)[i]);
		const uint16_t uv =
			step == 2 ? le16toh(((const unaligned_u16 *)u)[i]) : u[i] | v[i] << 8;

		put_pixel(out + 4 * i, m, pair & 0xff, uv & 0xff, uv >> 8);
		put_pixel(out + 4 * i + 2, m, pair >> 8, uv & 0xff, uv >> 8);
	}
	if (width % 2)
		put_pixel(out + 2 * (width - 1), m, y[width - 1], u[width / 2 * step],
			  v[width / 2 * step]);
}

INLINE void apply(const struct matrix *matrix, const struct surface *in, const struct surface *out)
{
	const struct geometry *geometry = &shapes[in->shape];
	const struct matrix m = *matrix;
	const size_t width = in->width;

	for (int row = 0; row < in->height; row++) {
		unaligned_u16 *restrict bgra = (unaligned_u16 *)surface_row(out, 0, row);
		const uint8_t *y = surface_row(in, 0, row);
		const uint8_t *u = surface_row(in, 1, row / geometry->v_sub);
		const uint8_t *v = surface_row(in, geometry->components - 1, row / geometry->v_sub);

		if (geometry->components == 2)
			put_pairs(bgra, m, y, u, u + 1, 2, width);
		else if (geometry->h_sub == 2)
			put_pairs(bgra, m, y, u, v, 1, width);
		else
			for (size_t x = 0; x < width; x++)
				put_pixel(bgra + 2 * x, m, y[x], u[x], v[x]);
	}
}

VECTORIZED(matrix_apply, apply,
	   (const struct matrix *matrix, const struct surface *in, const struct surface *out),
	   (matrix, in, out))
