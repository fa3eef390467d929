/* What a step can do to a strip. */
#ifndef SHIM_PIXELS_OPERATIONS_H
#define SHIM_PIXELS_OPERATIONS_H

#include "pixels/libyuv.h"
#include "pixels/matrix.h"

#define CONSTANT_ROW_BYTES 2048

/* Worked out once for each converter. */
struct tables {
	struct matrix matrix;
	struct jfif_matrix source_to_jfif;
	struct jfif_matrix bt601_to_jfif;
	yuv_constants *bt601[2]; /* straight and mirrored */
	uint8_t luma_pivot[CONSTANT_ROW_BYTES];
	uint8_t chroma_pivot[CONSTANT_ROW_BYTES];
	uint8_t alpha_last[CONSTANT_ROW_BYTES];
	uint8_t alpha_first[CONSTANT_ROW_BYTES];
};

void tables_init(struct tables *tables, const struct colorimetry *colour);

/* Both surfaces have one size, and neither is short. */
struct job {
	const struct surface *in;
	const struct surface *out;
	const struct tables *tables;
	const void *function; /* the member of `libyuv` that a call_ operation calls */
	bool mirrored;	      /* exchange U with V, and with them blue with red */
};

typedef void operation(const struct job *job);

/* One for each signature of libyuv's conversions. */
operation call_one_to_one, call_one_to_three, call_three_to_one;
operation call_one_to_rgb, call_two_to_rgb, call_three_to_rgb;

/* These write the chroma alone, so that luma need not be copied at every step. */
operation split_chroma, merge_chroma, swap_chroma, copy_chroma, fill_chroma;
operation halve_chroma_down, halve_chroma_across, halve_chroma_both_ways, double_chroma_down;

operation copy_first_component, apply_matrix, merge_rgb;

/* These keep the shape. Expanding is for RGB and grey, compressing for separate luma. */
operation expand_range, compress_range, make_opaque;

/* For I420: with the source's colours, or with those that libyuv makes from RGB. */
operation jfif_from_source, jfif_from_bt601;

#endif
