#include "pixels/chain.h"

#include <string.h>

/* clang-format off */
#define CALL(name)                                                                                 \
	.function = &libyuv.name,                                                                  \
	.apply = _Generic(libyuv.name,                                                             \
		one_to_one *: call_one_to_one,                                                     \
		one_to_three *: call_one_to_three,                                                 \
		three_to_one *: call_three_to_one,                                                 \
		one_to_rgb *: call_one_to_rgb,                                                     \
		two_to_rgb *: call_two_to_rgb,                                                     \
		three_to_rgb *: call_three_to_rgb)
/* clang-format on */
#define CHROMA(name) .apply = (name), .chroma_only = true
#define MIRRORED .mirrored = true

/* Of two chains of one length, that with the earlier first step is taken. */
static const struct step steps[] = {
	/* Within YUV and grey, leaving the luma where it is. */
	{ I420, NV12, CHROMA(merge_chroma) },
	{ I420, I422, CHROMA(double_chroma_down) },
	{ I422, I420, CHROMA(halve_chroma_down) },
	{ I444, NV12, CHROMA(halve_chroma_both_ways) },
	{ I444, NV16, CHROMA(halve_chroma_across) },
	{ NV12, I420, CHROMA(split_chroma) },
	{ NV21, I420, CHROMA(split_chroma), MIRRORED },
	{ NV21, NV12, CHROMA(swap_chroma) },
	{ NV16, NV12, CHROMA(halve_chroma_down) },
	{ NV16, I422, CHROMA(split_chroma) },
	{ NV61, NV21, CHROMA(halve_chroma_down) },
	{ NV61, I422, CHROMA(split_chroma), MIRRORED },
	{ NV24, I444, CHROMA(split_chroma) },
	{ NV42, I444, CHROMA(split_chroma), MIRRORED },
	{ I422, GREY, CHROMA(copy_chroma) },
	{ GREY, I420, CHROMA(fill_chroma) },
	{ GREY, NV12, CHROMA(fill_chroma) },

	/*
	 * To and from packed YUV. UYVYToNV12() allocates, and so does YUY2ToNV12() in some
	 * versions; in others it spoils the end of a row that does not fill its vectors.
	 */
	{ YUYV, BGRA, CALL(YUY2ToARGBMatrix) },
	{ UYVY, BGRA, CALL(UYVYToARGBMatrix) },
	{ YUYV, BGRA, CALL(YUY2ToARGB), .limited_only = true },
	{ UYVY, BGRA, CALL(UYVYToARGB), .limited_only = true },
	{ YUYV, I420, CALL(YUY2ToI420) },
	{ YUYV, I422, CALL(YUY2ToI422) },
	{ YUYV, GREY, CALL(YUY2ToY) },
	{ UYVY, I420, CALL(UYVYToI420) },
	{ UYVY, I422, CALL(UYVYToI422) },
	{ UYVY, GREY, CALL(UYVYToY) },
	{ YVYU, I420, CALL(YUY2ToI420), MIRRORED },
	{ YVYU, I422, CALL(YUY2ToI422), MIRRORED },
	{ VYUY, I420, CALL(UYVYToI420), MIRRORED },
	{ VYUY, I422, CALL(UYVYToI422), MIRRORED },
	{ I420, YUYV, CALL(I420ToYUY2) },
	{ I420, UYVY, CALL(I420ToUYVY) },
	{ I422, YUYV, CALL(I422ToYUY2) },
	{ I422, UYVY, CALL(I422ToUYVY) },

	/* From planar YUV and grey to RGB. libyuv is used for BT.601 alone: see matrix.h. */
	{ I420, BGRA, CALL(I420ToARGBMatrix) },
	{ I420, ARGB, CALL(I420ToRGBAMatrix), MIRRORED },
	{ I420, BGR, CALL(I420ToRGB24Matrix) },
	{ I420, RGB, CALL(I420ToRGB24Matrix), MIRRORED },
	{ I422, BGRA, CALL(I422ToARGBMatrix) },
	{ I422, ARGB, CALL(I422ToRGBAMatrix), MIRRORED },
	{ I422, BGR, CALL(I422ToRGB24Matrix) },
	{ I422, RGB, CALL(I422ToRGB24Matrix), MIRRORED },
	{ I444, BGRA, CALL(I444ToARGBMatrix) },
	{ I444, BGR, CALL(I444ToRGB24Matrix) },
	{ I444, RGB, CALL(I444ToRGB24Matrix), MIRRORED },
	{ NV12, BGRA, CALL(NV12ToARGBMatrix) },
	{ NV12, BGR, CALL(NV12ToRGB24Matrix) },
	{ NV12, RGB, CALL(NV21ToRGB24Matrix), MIRRORED },
	{ NV21, BGRA, CALL(NV21ToARGBMatrix) },
	{ NV21, BGR, CALL(NV21ToRGB24Matrix) },
	{ NV21, RGB, CALL(NV12ToRGB24Matrix), MIRRORED },
	{ GREY, BGRA, CALL(J400ToARGB) },
	{ I420, RGBP, .apply = apply_matrix },
	{ I422, RGBP, .apply = apply_matrix },
	{ I444, RGBP, .apply = apply_matrix },
	{ NV12, RGBP, .apply = apply_matrix },

	/* From RGB to YUV and grey. libyuv's other functions for this allocate. */
	{ BGRA, I420, CALL(ARGBToI420) },
	{ BGRA, I422, CALL(ARGBToI422) },
	{ BGRA, GREY, CALL(ARGBToJ400) },
	{ ARGB, I420, CALL(BGRAToI420) },
	{ RGBA, I420, CALL(ABGRToI420) },
	{ ABGR, I420, CALL(RGBAToI420) },
	{ BGR, I420, CALL(RGB24ToI420) },
	{ BGR, GREY, CALL(RGB24ToJ400) },
	{ RGB, I420, CALL(RAWToI420) },
	{ RGB, GREY, CALL(RAWToJ400) },

	/* Within RGB. */
	{ RGBP, BGRA, .apply = merge_rgb },
	{ RGBP, BGR, .apply = merge_rgb },
	{ RGBP, RGB, .apply = merge_rgb },
	{ BGR, BGRA, CALL(RGB24ToARGB) },
	{ BGR, RGB, CALL(RAWToRGB24) },
	{ RGB, BGRA, CALL(RAWToARGB) },
	{ RGB, BGR, CALL(RAWToRGB24) },
	{ RGB565, BGRA, CALL(RGB565ToARGB) },
	{ ARGB, BGRA, CALL(BGRAToARGB) },
	{ RGBA, BGRA, CALL(ABGRToARGB) },
	{ ABGR, BGRA, CALL(RGBAToARGB) },
	{ BGRA, BGR, CALL(ARGBToRGB24) },
	{ BGRA, RGB, CALL(ARGBToRAW) },
	{ BGRA, ARGB, CALL(ARGBToBGRA) },
};

static bool is_usable(const struct step *step, const struct colorimetry *colour)
{
	void *address;

	if (!step->function)
		return true;
	if (shapes[step->from].model == MODEL_YUV && shapes[step->to].model == MODEL_RGB &&
	    colour->ycbcr_enc != V4L2_YCBCR_ENC_601)
		return false;
	if (step->limited_only && colour->quantization != V4L2_QUANTIZATION_LIM_RANGE)
		return false;
	memcpy(&address, step->function, sizeof(address));
	return address != NULL;
}

static bool lies_between(enum shape shape, enum shape from, enum shape to)
{
	const enum model model = shapes[shape].model;

	return (model == shapes[from].model || model == shapes[to].model) &&
	       shape_detail(shape) >= LESSER(shape_detail(from), shape_detail(to));
}

static enum shape end_of(const struct step_chain *chain, enum shape from)
{
	return chain->length > 0 ? chain->step[chain->length - 1].to : from;
}

static bool append(struct step_chain *chain, struct step step)
{
	if (chain->length == MAX_STEPS)
		return false;
	chain->step[chain->length++] = step;
	return true;
}

/* Tries every chain of exactly `length` steps. There are few enough. */
static bool search(struct step_chain *chain, enum shape from, enum shape to, int length)
{
	if (length == 0)
		return from == to;
	for (const struct step *step = steps; step < steps + COUNT_OF(steps); step++) {
		if (step->from != from || !is_usable(step, &chain->colour) ||
		    !lies_between(step->to, from, to))
			continue;
		chain->step[chain->length++] = *step;
		if (search(chain, step->to, to, length - 1))
			return true;
		chain->length--;
	}
	return false;
}

static bool append_shortest(struct step_chain *chain, enum shape from, enum shape to)
{
	if (to == GREY && shapes[from].model == MODEL_YUV && shapes[from].components > 1)
		return append(chain, (struct step){ from, to, CHROMA(copy_chroma) });
	for (int length = 0; chain->length + length <= MAX_STEPS; length++)
		if (search(chain, from, to, length))
			return true;
	return false;
}

/* Leads from `from` to `where`, and there applies an operation that keeps the shape. */
static bool append_at(struct step_chain *chain, enum shape from, enum shape where, operation *apply)
{
	return append_shortest(chain, from, where) &&
	       append(chain, (struct step){ where, where, .apply = apply });
}

/* Leads from `from` to some shape in which the range is right, if it is not right already. */
static bool append_range(struct step_chain *chain, enum shape from, enum shape to)
{
	const enum model source = shapes[from].model;
	const enum model target = shapes[to].model;
	const bool full_range = chain->colour.quantization == V4L2_QUANTIZATION_FULL_RANGE;
	enum shape where = from;

	if (source != MODEL_RGB && target == MODEL_YUV) {
		if (source == MODEL_YUV && shapes[from].components == 1)
			where = I422;
		return !full_range || append_at(chain, from, where, compress_range);
	}
	/* From YUV to RGB the matrix takes care of it. */
	if (full_range || (source == MODEL_YUV && target == MODEL_RGB))
		return true;
	if (source != MODEL_RGB)
		where = GREY;
	else if (from == RGB565 || from == RGBP)
		where = BGRA;
	return append_at(chain, from, where, expand_range);
}

static bool append_jfif(struct step_chain *chain, enum shape from)
{
	if (shapes[from].model == MODEL_RGB)
		return append_range(chain, from, I420) &&
		       append_at(chain, end_of(chain, from), I420, jfif_from_bt601);
	if (chain->colour.ycbcr_enc == V4L2_YCBCR_ENC_601 &&
	    chain->colour.quantization == V4L2_QUANTIZATION_FULL_RANGE)
		return true;
	return append_at(chain, from, I420, jfif_from_source);
}

static bool append_all(struct step_chain *chain, enum shape from, enum shape to)
{
	if (chain->levels == LEVELS_JFIF && !append_jfif(chain, from))
		return false;
	if (chain->levels == LEVELS_STANDARD && !append_range(chain, from, to))
		return false;
	/* A driver's fourth byte is padding, or alpha that is 0 unless a control says otherwise. */
	if (chain->levels == LEVELS_STANDARD && shapes[from].bytes == 4 && shapes[to].bytes == 4)
		return append_at(chain, end_of(chain, from), to, make_opaque);
	if (chain->length == 0 && from == to)
		return append(chain, (struct step){ from, to, CHROMA(copy_chroma) });
	return append_shortest(chain, end_of(chain, from), to);
}

bool chain_find(struct step_chain *chain, enum shape from, enum shape to)
{
	if (chain->length > 0 && chain->step[0].from == from && end_of(chain, from) == to)
		return true;
	chain->length = 0;
	if (!append_all(chain, from, to))
		chain->length = 0;
	return chain->length > 0;
}
