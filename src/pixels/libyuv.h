/* The part of libyuv that is used, declared here so that the build does not need its headers. */
#ifndef SHIM_PIXELS_LIBYUV_H
#define SHIM_PIXELS_LIBYUV_H

#include "os/util.h"

/* Debian, Ubuntu and Fedora add the 0. Arch and Alpine keep upstream's name, with no version. */
#define LIBYUV_NAMES "libyuv.so.0", "libyuv.so.1", "libyuv.so"

struct YuvConstants;

/* Each component is an address and a stride. The width and the height follow them. */
#define IN const uint8_t *, int
#define OUT uint8_t *, int
typedef int one_to_one(IN, OUT, int, int);
typedef int one_to_three(IN, OUT, OUT, OUT, int, int);
typedef int two_to_one(IN, IN, OUT, int, int);
typedef int three_to_one(IN, IN, IN, OUT, int, int);
typedef int one_to_rgb(IN, OUT, const struct YuvConstants *, int, int);
typedef int two_to_rgb(IN, IN, OUT, const struct YuvConstants *, int, int);
typedef int three_to_rgb(IN, IN, IN, OUT, const struct YuvConstants *, int, int);
typedef void plane_copy(IN, OUT, int, int);
typedef void plane_split(IN, OUT, OUT, int, int);
typedef void plane_merge(IN, IN, OUT, int, int);
typedef void rgb_merge(IN, IN, IN, OUT, int, int);
typedef void argb_merge(IN, IN, IN, IN, OUT, int, int);
typedef void plane_fill(OUT, int, int, uint32_t);
typedef int plane_blend(IN, IN, OUT, int, int, int);
typedef int cpu_probe(void);
#undef IN
#undef OUT
typedef const struct YuvConstants yuv_constants;

/*
 * Enough to get from any source to any target. libyuv has had them all since 2021. The first is
 * never called: every part of libyuv needs it, so it gives away any copy that a program exports.
 */
#define LIBYUV_REQUIRED(X)                                                                         \
	X(cpu_probe, InitCpuFlags)                                                                 \
	X(plane_copy, CopyPlane)                                                                   \
	X(plane_copy, TransposePlane)                                                              \
	X(plane_copy, SwapUVPlane)                                                                 \
	X(plane_split, SplitUVPlane)                                                               \
	X(plane_merge, MergeUVPlane)                                                               \
	X(plane_merge, HalfMergeUVPlane)                                                           \
	X(rgb_merge, MergeRGBPlane)                                                                \
	X(argb_merge, MergeARGBPlane)                                                              \
	X(plane_fill, SetPlane)                                                                    \
	X(plane_blend, InterpolatePlane)                                                           \
	X(one_to_three, YUY2ToI422)                                                                \
	X(one_to_three, UYVYToI422)                                                                \
	X(one_to_three, YUY2ToI420)                                                                \
	X(one_to_three, UYVYToI420)                                                                \
	X(three_to_one, I422ToYUY2)                                                                \
	X(three_to_one, I422ToUYVY)                                                                \
	X(three_to_one, I420ToYUY2)                                                                \
	X(three_to_one, I420ToUYVY)                                                                \
	X(three_to_rgb, I420ToARGBMatrix)                                                          \
	X(three_to_rgb, I422ToARGBMatrix)                                                          \
	X(three_to_rgb, I444ToARGBMatrix)                                                          \
	X(one_to_three, ARGBToI420)                                                                \
	X(one_to_three, ARGBToI422)                                                                \
	X(one_to_one, ARGBToJ400)                                                                  \
	X(one_to_one, J400ToARGB)                                                                  \
	X(one_to_one, RGB24ToARGB)                                                                 \
	X(one_to_one, RAWToARGB)                                                                   \
	X(one_to_one, RGB565ToARGB)                                                                \
	X(one_to_one, BGRAToARGB)                                                                  \
	X(one_to_one, ABGRToARGB)                                                                  \
	X(one_to_one, RGBAToARGB)                                                                  \
	X(one_to_one, ARGBToRGB24)                                                                 \
	X(one_to_one, ARGBToRAW)                                                                   \
	X(one_to_one, ARGBToBGRA)                                                                  \
	X(two_to_one, ARGBAdd)                                                                     \
	X(yuv_constants, kYuvI601Constants)                                                        \
	X(yuv_constants, kYvuI601Constants)                                                        \
	X(yuv_constants, kYuvJPEGConstants)                                                        \
	X(yuv_constants, kYvuJPEGConstants)

/* Short cuts. Without one, a conversion takes a step more. */
#define LIBYUV_OPTIONAL(X)                                                                         \
	X(one_to_one, YUY2ToARGB)                                                                  \
	X(one_to_one, UYVYToARGB)                                                                  \
	X(one_to_one, YUY2ToY)                                                                     \
	X(one_to_one, UYVYToY)                                                                     \
	X(one_to_rgb, YUY2ToARGBMatrix)                                                            \
	X(one_to_rgb, UYVYToARGBMatrix)                                                            \
	X(two_to_rgb, NV12ToARGBMatrix)                                                            \
	X(two_to_rgb, NV21ToARGBMatrix)                                                            \
	X(two_to_rgb, NV12ToRGB24Matrix)                                                           \
	X(two_to_rgb, NV21ToRGB24Matrix)                                                           \
	X(three_to_rgb, I420ToRGB24Matrix)                                                         \
	X(three_to_rgb, I422ToRGB24Matrix)                                                         \
	X(three_to_rgb, I444ToRGB24Matrix)                                                         \
	X(three_to_rgb, I420ToRGBAMatrix)                                                          \
	X(three_to_rgb, I422ToRGBAMatrix)                                                          \
	X(one_to_three, BGRAToI420)                                                                \
	X(one_to_three, ABGRToI420)                                                                \
	X(one_to_three, RGBAToI420)                                                                \
	X(one_to_one, RGB24ToJ400)                                                                 \
	X(one_to_one, RAWToJ400)                                                                   \
	X(one_to_one, RAWToRGB24)

/* Without NEON these call malloc() each time, to take two steps through rows of their own. */
#define LIBYUV_WITH_NEON(X) X(one_to_three, RGB24ToI420) X(one_to_three, RAWToI420)

struct libyuv {
#define MEMBER(type, name) type *name; /* NOLINT(bugprone-macro-parentheses) */
	LIBYUV_REQUIRED(MEMBER)
	LIBYUV_OPTIONAL(MEMBER)
	LIBYUV_WITH_NEON(MEMBER)
#undef MEMBER
};

/* Valid once libyuv_load() has returned true. */
extern struct libyuv libyuv;

bool libyuv_load(void);

#endif
