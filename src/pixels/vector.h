/*
 * For files of loops that the compiler is to turn into vector code. Where the vectors are not in
 * every processor of an architecture, each loop is compiled both with and without them.
 */
#ifndef SHIM_PIXELS_VECTOR_H
#define SHIM_PIXELS_VECTOR_H

#include <endian.h>

#include "os/util.h"

/* INDEPENDENT promises that a loop reads nothing that it writes. */
#ifdef __clang__
#define INDEPENDENT
#else
#pragma GCC optimize("O3")
#define INDEPENDENT _Pragma("GCC ivdep")
#endif

#if defined(__x86_64__) || defined(__i386__)
#define WITH_VECTORS __attribute__((target("avx2")))
#elif defined(__arm__) && defined(__ARM_FP) && !defined(__clang__)
#define WITH_VECTORS __attribute__((target("arch=armv7-a+simd")))
#else
#define WITH_VECTORS
#endif

#define INLINE static inline __attribute__((always_inline))

/* Defines the function `name` to run `loop`, an INLINE one with the same parameters. */
#define VECTORIZED(name, loop, parameters, arguments)                                              \
	static WITH_VECTORS void name##_with_vectors parameters                                    \
	{                                                                                          \
		loop arguments;                                                                    \
	}                                                                                          \
	void name parameters                                                                       \
	{                                                                                          \
		cpu_has_vectors() ? name##_with_vectors arguments : loop arguments;                \
	}

typedef uint16_t unaligned_u16 __attribute__((aligned(1), may_alias));
typedef uint32_t unaligned_u32 __attribute__((aligned(1), may_alias));

/* Two bytes, the first of them low. */
INLINE uint16_t load_pair(const uint8_t *bytes, size_t index)
{
	return le16toh(((const unaligned_u16 *)bytes)[index]);
}

INLINE void store_pair(uint8_t *bytes, size_t index, uint16_t pair)
{
	((unaligned_u16 *)bytes)[index] = htole16(pair);
}

typedef uint8_t u8x8 __attribute__((vector_size(8), aligned(1), may_alias));
typedef uint8_t u8x16 __attribute__((vector_size(16), aligned(1), may_alias));
typedef uint16_t u16x16 __attribute__((vector_size(32), aligned(1), may_alias));
typedef uint16_t u16x8 __attribute__((vector_size(16), aligned(1), may_alias));

/*
 * Sets each of eight words to two of the 16 bytes at `bytes`, which the same bytes of its index
 * name. No compiler finds this instruction by itself, and clang has no word for it.
 */
INLINE void gather_pairs(u16x8 *words, const uint8_t *bytes, const u16x8 *indices)
{
#ifdef __clang__
	for (int i = 0; i < 8; i++)
		(*words)[i] = bytes[(*indices)[i] & 0xff] | bytes[(*indices)[i] >> 8] << 8;
#else
	*words = (u16x8)__builtin_shuffle(*(const u8x16 *)bytes, (u8x16)*indices);
#endif
}

bool cpu_has_vectors(void);

#endif
