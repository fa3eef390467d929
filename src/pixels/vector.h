/*
 * For files of loops that the compiler is to turn into vector code. Where the vectors are not in
 * every processor of an architecture, each loop is compiled both with and without them.
 */
#ifndef SHIM_PIXELS_VECTOR_H
#define SHIM_PIXELS_VECTOR_H

#include "os/util.h"

#ifndef __clang__
#pragma GCC optimize("O3")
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

bool cpu_has_vectors(void);

#endif
