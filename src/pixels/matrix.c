/*
 * libyuv's own constants cap the gain from U to blue at 2, which leaves limited-range BT.709 blue
 * up to 13 levels out, though its arithmetic can take the true gain. So the constants are worked
 * out here. Their layout is private: it is trusted only if it reproduces libyuv's JPEG constants
 * byte for byte, and otherwise libyuv's own are used.
 */
#include "pixels/matrix.h"

#include <string.h>

struct encoding {
	double red; /* shares of luma */
	double blue;
	yuv_constants *const *stock[2][2]; /* limited and full range; straight and mirrored */
};

#define STOCK(name)                                                                                \
	{                                                                                          \
		&libyuv.kYuv##name##Constants, &libyuv.kYvu##name##Constants                       \
	}
static const struct encoding bt601 = { 0.299, 0.114, { STOCK(I601), STOCK(JPEG) } };
static const struct encoding bt709 = { 0.2126, 0.0722, { STOCK(H709), STOCK(F709) } };
static const struct encoding bt2020 = { 0.2627, 0.0593, { STOCK(2020), STOCK(V2020) } };
static const struct encoding smpte240m = { 0.2122, 0.0865, { STOCK(H709), STOCK(F709) } };

/* Any other is BT.601. Constant luminance is not linear, and gets the nearest that is. */
static const struct encoding *const encodings[] = {
	[V4L2_YCBCR_ENC_709] = &bt709,		 [V4L2_YCBCR_ENC_XV709] = &bt709,
	[V4L2_YCBCR_ENC_BT2020] = &bt2020,	 [V4L2_YCBCR_ENC_BT2020_CONST_LUM] = &bt2020,
	[V4L2_YCBCR_ENC_SMPTE240M] = &smpte240m,
};

static const struct encoding *find_encoding(uint32_t ycbcr_enc)
{
	return ycbcr_enc < COUNT_OF(encodings) && encodings[ycbcr_enc] ? encodings[ycbcr_enc]
								       : &bt601;
}

/* In 64ths. */
struct gains {
	int y;
	int y_bias;
	int u_blue;
	int u_green;
	int v_green;
	int v_red;
};

static int fixed_point(double positive)
{
	return (int)(positive * 64 + 0.5); /* NOLINT(bugprone-incorrect-roundings) */
}

static struct gains gains_for(const struct encoding *encoding, bool full_range, bool mirrored)
{
	const double red = mirrored ? encoding->blue : encoding->red;
	const double blue = mirrored ? encoding->red : encoding->blue;
	const double green = 1 - red - blue;
	const double luma = full_range ? 1 : 255.0 / 219;
	const double chroma = full_range ? 2 : 2 * 255.0 / 224;

	return (struct gains){
		/* libyuv widens Y to 16 bits by repeating the byte, and keeps the high half. */
		.y = fixed_point(luma * 65536 / 257),
		.y_bias = fixed_point(0.5) - fixed_point(full_range ? 0 : 16 * luma),
		.u_blue = fixed_point(chroma * (1 - blue)),
		.u_green = fixed_point(chroma * (1 - blue) * blue / green),
		.v_green = fixed_point(chroma * (1 - red) * red / green),
		.v_red = fixed_point(chroma * (1 - red)),
	};
}

/* Each returns the number of bytes that it has filled in. */
typedef size_t arrangement(union coefficients *out, struct gains gains);

static size_t arrange_generic(union coefficients *out, struct gains gains)
{
	memset(out, 0, sizeof(*out));
	for (size_t lane = 0; lane < COUNT_OF(out->generic.y_gain); lane++) {
		out->generic.uv_to_blue[lane][0] = gains.u_blue;
		out->generic.uv_to_green[lane][0] = gains.u_green;
		out->generic.uv_to_green[lane][1] = gains.v_green;
		out->generic.uv_to_red[lane][1] = gains.v_red;
		out->generic.y_gain[lane] = gains.y;
		out->generic.y_bias[lane] = gains.y_bias;
	}
	return sizeof(out->generic);
}

static size_t arrange_arm(union coefficients *out, struct gains gains)
{
	*out = (union coefficients){
		.arm.uv_gains = { gains.u_blue, gains.v_red, gains.u_green, gains.v_green },
		.arm.y_gain_and_biases = { gains.y, gains.u_blue * 128 - gains.y_bias,
					   (gains.u_green + gains.v_green) * 128 + gains.y_bias,
					   gains.v_red * 128 - gains.y_bias, gains.y_bias },
	};
	return sizeof(out->arm);
}

static arrangement *const arrangements[] = { arrange_arm, arrange_generic };

/* Stops at the first difference, since libyuv's structure may be the smaller. */
static bool libyuv_uses(arrangement *arrange)
{
	union coefficients jpeg;
	const size_t size = arrange(&jpeg, gains_for(&bt601, true, false));
	const uint8_t *ours = (const uint8_t *)&jpeg;
	const uint8_t *theirs = (const uint8_t *)libyuv.kYuvJPEGConstants;

	for (size_t i = 0; i < size; i++)
		if (ours[i] != theirs[i])
			return false;
	return true;
}

static const struct YuvConstants *constants_for(const struct colorimetry *colour, bool mirrored,
						union coefficients *storage)
{
	const struct encoding *encoding = find_encoding(colour->ycbcr_enc);
	const bool full_range = colour->quantization == V4L2_QUANTIZATION_FULL_RANGE;

	for (size_t i = 0; i < COUNT_OF(arrangements); i++) {
		if (libyuv_uses(arrangements[i])) {
			arrangements[i](storage, gains_for(encoding, full_range, mirrored));
			return (const struct YuvConstants *)storage;
		}
	}
	return *encoding->stock[full_range][mirrored];
}

void matrix_init(struct matrix *matrix, const struct colorimetry *colour)
{
	matrix->straight = constants_for(colour, false, &matrix->storage[0]);
	matrix->mirrored = constants_for(colour, true, &matrix->storage[1]);
}
