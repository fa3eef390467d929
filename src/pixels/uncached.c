#include "pixels/uncached.h"

#include <stdatomic.h>

#include "pixels/vector.h"

#define BURST (4 * sizeof(u8x16))

/*
 * All loads come before the first store, so that they wait for memory together. The fence also
 * keeps the compiler from making a memcpy() of the loop.
 */
INLINE void copy_burst(u8x16 *to, const u8x16 *from)
{
	const u8x16 a = from[0], b = from[1], c = from[2], d = from[3];

	atomic_signal_fence(memory_order_seq_cst);
	to[0] = a;
	to[1] = b;
	to[2] = c;
	to[3] = d;
}

/* One load, the widest that is aligned and has no more than `size` bytes. Returns its width. */
INLINE size_t copy_piece(uint8_t *to, const uint8_t *from, size_t size)
{
#define FITS(type) (size >= sizeof(type) && (uintptr_t)from % sizeof(type) == 0)
/* NOLINTNEXTLINE(bugprone-macro-parentheses) */
#define COPY(type) (*(type *)to = *(const volatile type *)from, sizeof(type))
	if (FITS(u8x16))
		return COPY(u8x16);
	if (FITS(unaligned_u32))
		return COPY(unaligned_u32);
	return FITS(unaligned_u16) ? COPY(unaligned_u16) : COPY(uint8_t);
#undef FITS
#undef COPY
}

INLINE void copy(uint8_t *to, const uint8_t *from, size_t size)
{
	size_t at = 0;

	while (at < size && (uintptr_t)(from + at) % BURST)
		at += copy_piece(to + at, from + at, size - at);
	for (; size - at >= BURST; at += BURST)
		copy_burst((u8x16 *)(to + at), (const u8x16 *)(from + at));
	while (at < size)
		at += copy_piece(to + at, from + at, size - at);
}

VECTORIZED(uncached_copy, copy, (uint8_t * to, const uint8_t *from, size_t size), (to, from, size))
