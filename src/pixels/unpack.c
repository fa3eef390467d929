#include "pixels/unpack.h"

#include <string.h>

#include "pixels/vector.h"

struct bit_field {
	uint32_t shift;
	uint32_t mask;
	uint32_t gain; /* to 8 bits, in 256ths */
};

/* RGB's highest value is white. YUV is only shifted, which keeps its neutral chroma at 128. */
static struct bit_field field_of(const struct sample_packing *packing, int channel)
{
	const uint32_t depth = LESSER(packing->depth[channel], 8);
	const uint32_t mask = (1U << depth) - 1;

	return (struct bit_field){
		.shift = packing->shift[channel] + packing->depth[channel] - depth,
		.mask = mask,
		.gain = packing->kind == PACKING_RGB ? (255 * 256 + mask / 2) / mask
						     : 65536U >> depth,
	};
}

INLINE uint32_t word_at(const uint8_t *in, size_t x, int bits, bool big_endian)
{
	if (bits == 8)
		return in[x];
	if (bits == 16)
		return big_endian ? be16toh(((const unaligned_u16 *)in)[x])
				  : le16toh(((const unaligned_u16 *)in)[x]);
	return big_endian ? be32toh(((const unaligned_u32 *)in)[x])
			  : le32toh(((const unaligned_u32 *)in)[x]);
}

INLINE uint8_t level_of(uint32_t word, struct bit_field field)
{
	return (uint16_t)((word >> field.shift & field.mask) * field.gain + 128) >> 8;
}

INLINE void unpack_words(const struct sample_packing *packing, int bits, bool big_endian,
			 const uint8_t *restrict in, const struct surface *out)
{
	const size_t width = out->width;

	for (int i = 0; i < shapes[out->shape].components; i++) {
		const struct bit_field field = field_of(packing, i);
		uint8_t *plane = surface_row(out, i, 0);

		for (size_t x = 0; x < width; x++)
			plane[x] = level_of(word_at(in, x, bits, big_endian), field);
	}
}

/* A MIPI group has the high byte of each of its pixels, and then their low bits, lowest first. */
INLINE size_t group_start(size_t x, size_t group, size_t bits)
{
	return x / group * (group * bits / 8);
}

INLINE void unpack_high_bytes(const uint8_t *restrict in, uint8_t *out, size_t width, size_t group,
			      size_t bits)
{
	for (size_t x = 0; x < width; x++)
		out[x] = in[group_start(x, group, bits) + x % group];
}

/* Constant arguments give each kind of word a loop of its own. */
INLINE void any_row(const struct pixel_format *format, const uint8_t *in, const struct surface *out)
{
	const struct sample_packing *packing = &format->packing;

	if (format->h_sub == 4)
		unpack_high_bytes(in, surface_row(out, 0, 0), out->width, 4, format->bits);
	else if (format->h_sub == 2)
		unpack_high_bytes(in, surface_row(out, 0, 0), out->width, 2, format->bits);
	else if (format->bits == 16 && !packing->big_endian)
		unpack_words(packing, 16, false, in, out);
	else if (format->bits == 32 && !packing->big_endian)
		unpack_words(packing, 32, false, in, out);
	else
		unpack_words(packing, format->bits, packing->big_endian, in, out);
}

VECTORIZED(unpack_row, any_row,
	   (const struct pixel_format *format, const uint8_t *in, const struct surface *out),
	   (format, in, out))

/* Where a pixel's bits are. Multiplying the two low bytes by `raise` brings its own to the top. */
struct mipi_pixel {
	uint16_t high;
	uint16_t low[2];
	uint16_t raise;
};

INLINE struct mipi_pixel mipi_pixel(size_t x, size_t group, size_t bits)
{
	const size_t start = group_start(x, group, bits);
	const size_t first = x % group * (bits - 8);
	const size_t last = first + bits - 9;

	return (struct mipi_pixel){ start + x % group,
				    { start + group + first / 8, start + group + last / 8 },
				    1U << (24 - bits - first % 8) };
}

INLINE uint16_t scaled(uint16_t sample, uint16_t gain)
{
	return (uint32_t)sample * gain >> 16;
}

/* Returns how many pixels it has done, eight at a time. Those take as many bytes as one has bits.
 */
INLINE size_t gather_mipi(const uint8_t *in, size_t width, struct mosaic_samples out, size_t group,
			  size_t bits)
{
	const size_t bytes = group_start(width + group - 1, group, bits);
	const size_t runs = bytes < 16 ? 0 : (bytes - 16) / bits + 1;
	u16x8 high_at = { 0 }, low_at = { 0 }, raise = { 0 };

	for (size_t lane = 0; lane < 8; lane++) {
		const struct mipi_pixel pixel = mipi_pixel(lane % 4 * 2 + lane / 4, group, bits);

		high_at[lane] = pixel.low[0] | pixel.high << 8;
		low_at[lane] = pixel.low[0] | pixel.low[1] << 8;
		raise[lane] = pixel.raise;
	}
#pragma GCC unroll 4
	for (size_t i = 0; i < runs; i++) {
		u16x8 high, low;

		gather_pairs(&high, in + i * bits, &high_at);
		low = high;
		if (bits == 14) /* the only depth whose low bits can lie in two bytes */
			gather_pairs(&low, in + i * bits, &low_at);
		high = (high & 0xff00) | ((low * raise) >> 8 & (uint8_t)(0xff00 >> (bits - 8)));
		memcpy(out.even + 4 * i, &high, 8);
		memcpy(out.odd + 4 * i, (uint8_t *)&high + 8, 8);
	}
	return 8 * runs;
}

INLINE void unpack_mipi(const uint8_t *in, size_t width, struct mosaic_samples out, size_t group,
			size_t bits)
{
	for (size_t x = gather_mipi(in, width, out, group, bits); x < width; x++) {
		const struct mipi_pixel pixel = mipi_pixel(x, group, bits);
		const uint32_t low = in[pixel.low[0]] | in[pixel.low[1]] << 8;

		(x % 2 ? out.odd : out.even)[x / 2] =
			in[pixel.high] << 8 |
			((low * pixel.raise) >> 8 & (uint8_t)(0xff00 >> (bits - 8)));
	}
	for (size_t i = 0; i < (width + 1) / 2; i++)
		out.even[i] = scaled(out.even[i], out.gain);
	for (size_t i = 0; i < width / 2; i++)
		out.odd[i] = scaled(out.odd[i], out.gain);
}

/* `raise` brings a sample to the top of its word, and drops whatever was above it. */
INLINE void split_words(const uint8_t *in, size_t width, struct mosaic_samples out, int bits,
			uint16_t raise)
{
	INDEPENDENT for (size_t i = 0; i < width / 2; i++)
	{
		out.even[i] = scaled((uint16_t)word_at(in, 2 * i, bits, false) * raise, out.gain);
		out.odd[i] =
			scaled((uint16_t)word_at(in, 2 * i + 1, bits, false) * raise, out.gain);
	}
	if (width % 2)
		out.even[width / 2] = scaled(word_at(in, width - 1, bits, false) * raise, out.gain);
}

INLINE void any_mosaic(const struct pixel_format *format, const uint8_t *in, size_t width,
		       struct mosaic_samples out)
{
	if (format->bits == 10)
		unpack_mipi(in, width, out, 4, 10);
	else if (format->bits == 12)
		unpack_mipi(in, width, out, 2, 12);
	else if (format->bits == 14)
		unpack_mipi(in, width, out, 4, 14);
	else if (format->bits == 8)
		split_words(in, width, out, 8, 256);
	else
		split_words(in, width, out, 16, 65536 >> format->packing.depth[0]);
}

VECTORIZED(unpack_mosaic, any_mosaic,
	   (const struct pixel_format *format, const uint8_t *in, size_t width,
	    struct mosaic_samples out),
	   (format, in, width, out))
