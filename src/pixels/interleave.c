#include "pixels/interleave.h"

#ifdef __x86_64__

#include <immintrin.h>

#include "pixels/vector.h"

#define PIXELS 32

/*
 * 16 pixels make three blocks of 16 bytes, and each place holds a different channel in each block.
 * So one shuffle of a channel puts all of its bytes in their places, for blends to pick from.
 */
#define PLACE(channel, i) (((i) + 16 * (((channel) + 3 - (i) % 3) % 3)) / 3)
#define IS_THIRD(remainder, i) ((i) % 3 == (remainder) ? -1 : 0)
#define FOUR(f, a, i) f(a, i), f(a, (i) + 1), f(a, (i) + 2), f(a, (i) + 3)
#define SIXTEEN(f, a) FOUR(f, a, 0), FOUR(f, a, 4), FOUR(f, a, 8), FOUR(f, a, 12)
#define VECTOR(f, a) _mm256_setr_epi8(SIXTEEN(f, a), SIXTEEN(f, a))

/* From `a` at places 0, 3, 6 and so on, from `b` at the places after those, and else from `c`. */
INLINE WITH_VECTORS __m256i pick(__m256i a, __m256i b, __m256i c)
{
	return _mm256_blendv_epi8(_mm256_blendv_epi8(c, b, VECTOR(IS_THIRD, 1)), a,
				  VECTOR(IS_THIRD, 0));
}

static WITH_VECTORS void interleave_row(const uint8_t *first, const uint8_t *second,
					const uint8_t *third, uint8_t *out, ptrdiff_t stride,
					size_t width)
{
	for (size_t next = 0; next < width; next += PIXELS) {
		const size_t x = LESSER(next, width - PIXELS); /* the last may overlap */
		const __m256i a = _mm256_shuffle_epi8(_mm256_loadu_si256((const void *)(first + x)),
						      VECTOR(PLACE, 0));
		const __m256i b = _mm256_shuffle_epi8(
			_mm256_loadu_si256((const void *)(second + x)), VECTOR(PLACE, 1));
		const __m256i c = _mm256_shuffle_epi8(_mm256_loadu_si256((const void *)(third + x)),
						      VECTOR(PLACE, 2));
		const __m256i block[] = { pick(a, b, c), pick(b, c, a), pick(c, a, b) };
		uint8_t *to = out + 3 * x;

		/* Otherwise the stores of the next row would wait for memory. */
		__builtin_prefetch(to + stride);
		__builtin_prefetch(to + stride + 48);
		/* The low halves are of the first 16 pixels, and the high halves of the rest. */
		_mm256_storeu_si256((void *)to,
				    _mm256_permute2x128_si256(block[0], block[1], 0x20));
		_mm256_storeu_si256((void *)(to + 32),
				    _mm256_permute2x128_si256(block[2], block[0], 0x30));
		_mm256_storeu_si256((void *)(to + 64),
				    _mm256_permute2x128_si256(block[1], block[2], 0x31));
	}
}

bool interleave_rgb(const struct surface *in, const struct surface *out)
{
	const int first = out->shape == RGB ? 0 : 2;

	if (in->width < PIXELS || !cpu_has_vectors())
		return false;
	for (int y = 0; y < in->height; y++)
		interleave_row(surface_row(in, first, y), surface_row(in, 1, y),
			       surface_row(in, 2 - first, y), surface_row(out, 0, y),
			       out->component[0].stride, in->width);
	return true;
}

#else

bool interleave_rgb(const struct surface *in, const struct surface *out)
{
	(void)in;
	(void)out;
	return false;
}

#endif
