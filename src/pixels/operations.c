#include "pixels/operations.h"

#include <string.h>

#include "pixels/interleave.h"

#define NO_COLOUR 128
#define BLACK 16
#define WHITE 235
#define VECTOR_BYTES 16

/*
 * Compressing the range is a blend with the one value that it leaves alone, which libyuv does with
 * vectors. Weights are in 256ths.
 */
#define LUMA_PIVOT 113
#define LUMA_PIVOT_WEIGHT 36
#define CHROMA_PIVOT_WEIGHT 31
#define EVEN_WEIGHT 128

/* A component, as the two arguments that libyuv takes for it. */
#define IN(index) job->in->component[index].data, job->in->component[index].stride
#define OUT(index) job->out->component[index].data, job->out->component[index].stride
#define U (job->mirrored ? 2 : 1)
#define V (job->mirrored ? 1 : 2)
#define BT601 job->tables->bt601[job->mirrored]
#define SIZE job->in->width, job->in->height
#define FUNCTION(type) (*(type *const *)job->function) /* NOLINT(bugprone-macro-parentheses) */

void tables_init(struct tables *tables, const struct colorimetry *colour)
{
	const bool full_range = colour->quantization == V4L2_QUANTIZATION_FULL_RANGE;

	tables->matrix = matrix_for(colour);
	tables->source_to_jfif = jfif_matrix_for(colour);
	tables->bt601_to_jfif = jfif_matrix_for(&(struct colorimetry){
		.ycbcr_enc = V4L2_YCBCR_ENC_601, .quantization = V4L2_QUANTIZATION_LIM_RANGE });
	tables->bt601[0] = full_range ? libyuv.kYuvJPEGConstants : libyuv.kYuvI601Constants;
	tables->bt601[1] = full_range ? libyuv.kYvuJPEGConstants : libyuv.kYvuI601Constants;
	for (int i = 0; i < CONSTANT_ROW_BYTES; i++) {
		tables->luma_pivot[i] = LUMA_PIVOT;
		tables->chroma_pivot[i] = NO_COLOUR;
		tables->alpha_first[i] = i % 4 == 0 ? UINT8_MAX : 0;
		tables->alpha_last[i] = i % 4 == 3 ? UINT8_MAX : 0;
	}
}

static int bytes_of(const struct surface *surface, int component)
{
	return shape_row_bytes(surface->shape, component, surface->width);
}

static int rows_of(const struct surface *surface, int component)
{
	return shape_rows(surface->shape, component, surface->height);
}

void call_one_to_one(const struct job *job)
{
	FUNCTION(one_to_one)(IN(0), OUT(0), SIZE);
}

void call_one_to_three(const struct job *job)
{
	FUNCTION(one_to_three)(IN(0), OUT(0), OUT(U), OUT(V), SIZE);
}

void call_three_to_one(const struct job *job)
{
	FUNCTION(three_to_one)(IN(0), IN(1), IN(2), OUT(0), SIZE);
}

void call_one_to_rgb(const struct job *job)
{
	FUNCTION(one_to_rgb)(IN(0), OUT(0), BT601, SIZE);
}

void call_two_to_rgb(const struct job *job)
{
	FUNCTION(two_to_rgb)(IN(0), IN(1), OUT(0), BT601, SIZE);
}

void call_three_to_rgb(const struct job *job)
{
	FUNCTION(three_to_rgb)(IN(0), IN(U), IN(V), OUT(0), BT601, SIZE);
}

void apply_matrix(const struct job *job)
{
	matrix_apply(&job->tables->matrix, job->in, job->out);
}

void jfif_from_source(const struct job *job)
{
	jfif_matrix_apply(&job->tables->source_to_jfif, job->in, job->out);
}

void jfif_from_bt601(const struct job *job)
{
	jfif_matrix_apply(&job->tables->bt601_to_jfif, job->in, job->out);
}

void merge_rgb(const struct job *job)
{
	const int first = job->out->shape == RGB ? 0 : 2;

	if (job->out->shape == BGRA)
		libyuv.MergeARGBPlane(IN(0), IN(1), IN(2), NULL, 0, OUT(0), SIZE);
	else if (!interleave_rgb(job->in, job->out))
		libyuv.MergeRGBPlane(IN(first), IN(1), IN(2 - first), OUT(0), SIZE);
}

void split_chroma(const struct job *job)
{
	libyuv.SplitUVPlane(IN(1), OUT(U), OUT(V), bytes_of(job->out, 1), rows_of(job->out, 1));
}

void merge_chroma(const struct job *job)
{
	libyuv.MergeUVPlane(IN(1), IN(2), OUT(1), bytes_of(job->in, 1), rows_of(job->in, 1));
}

void swap_chroma(const struct job *job)
{
	libyuv.SwapUVPlane(IN(1), OUT(1), bytes_of(job->in, 1) / 2, rows_of(job->in, 1));
}

void copy_first_component(const struct job *job)
{
	libyuv.CopyPlane(IN(0), OUT(0), bytes_of(job->out, 0), rows_of(job->out, 0));
}

void copy_chroma(const struct job *job)
{
	for (int i = 1; i < shapes[job->out->shape].components; i++)
		libyuv.CopyPlane(IN(i), OUT(i), bytes_of(job->out, i), rows_of(job->out, i));
}

void fill_chroma(const struct job *job)
{
	for (int i = 1; i < shapes[job->out->shape].components; i++)
		libyuv.SetPlane(OUT(i), bytes_of(job->out, i), rows_of(job->out, i), NO_COLOUR);
}

/* I422ToI420() and I444ToI420() go through libyuv's scaler, which allocates. */
void halve_chroma_down(const struct job *job)
{
	const int height = job->in->height;

	for (int i = 1; i < shapes[job->out->shape].components; i++) {
		const int stride = 2 * job->in->component[i].stride;
		const int bytes = bytes_of(job->out, i);

		if (height > 1)
			libyuv.InterpolatePlane(surface_row(job->in, i, 0), stride,
						surface_row(job->in, i, 1), stride, OUT(i), bytes,
						height / 2, EVEN_WEIGHT);
		if (height % 2)
			memcpy(surface_row(job->out, i, height / 2),
			       surface_row(job->in, i, height - 1), bytes);
	}
}

void halve_chroma_across(const struct job *job)
{
	for (int y = 0; y < job->in->height; y++)
		libyuv.HalfMergeUVPlane(surface_row(job->in, 1, y), 0, surface_row(job->in, 2, y),
					0, surface_row(job->out, 1, y), 0, job->in->width, 1);
}

void halve_chroma_both_ways(const struct job *job)
{
	libyuv.HalfMergeUVPlane(IN(1), IN(2), OUT(1), SIZE);
}

void double_chroma_down(const struct job *job)
{
	for (int i = 1; i < shapes[job->out->shape].components; i++)
		for (int y = 0; y < job->out->height; y++)
			memcpy(surface_row(job->out, i, y), surface_row(job->in, i, y / 2),
			       bytes_of(job->out, i));
}

static uint8_t expanded(uint8_t level)
{
	const uint16_t gain = 256 * UINT8_MAX / (WHITE - BLACK);
	const uint8_t capped = LESSER(level, WHITE);
	const uint8_t above_black = GREATER(capped, BLACK) - BLACK;

	return (uint16_t)(above_black * gain + 128) >> 8;
}

/* libyuv has nothing for this. At -O2, GCC vectorises only a loop whose count it knows. */
static void expand_row(const uint8_t *restrict in, uint8_t *restrict out, size_t bytes)
{
	size_t x = 0;

	for (; x + VECTOR_BYTES <= bytes; x += VECTOR_BYTES)
		for (size_t lane = 0; lane < VECTOR_BYTES; lane++)
			out[x + lane] = expanded(in[x + lane]);
	for (; x < bytes; x++)
		out[x] = expanded(in[x]);
}

void expand_range(const struct job *job)
{
	for (int y = 0; y < job->in->height; y++)
		expand_row(surface_row(job->in, 0, y), surface_row(job->out, 0, y),
			   bytes_of(job->in, 0));
}

void compress_range(const struct job *job)
{
	for (int i = 0; i < shapes[job->in->shape].components; i++) {
		const struct samples *in = &job->in->component[i];
		const struct samples *out = &job->out->component[i];
		const uint8_t *pivot = i ? job->tables->chroma_pivot : job->tables->luma_pivot;
		const int weight = i ? CHROMA_PIVOT_WEIGHT : LUMA_PIVOT_WEIGHT;
		const int bytes = bytes_of(job->in, i);

		for (int x = 0; x < bytes; x += CONSTANT_ROW_BYTES)
			libyuv.InterpolatePlane(in->data + x, in->stride, pivot, 0, out->data + x,
						out->stride, LESSER(bytes - x, CONSTANT_ROW_BYTES),
						rows_of(job->in, i), weight);
	}
}

/* The addition saturates. */
void make_opaque(const struct job *job)
{
	const struct samples *in = &job->in->component[0];
	const struct samples *out = &job->out->component[0];
	const uint8_t *alpha =
		job->in->shape == ARGB ? job->tables->alpha_first : job->tables->alpha_last;
	const int bytes = bytes_of(job->in, 0);

	for (int x = 0; x < bytes; x += CONSTANT_ROW_BYTES)
		libyuv.ARGBAdd(in->data + x, in->stride, alpha, 0, out->data + x, out->stride,
			       LESSER(bytes - x, CONSTANT_ROW_BYTES) / 4, job->in->height);
}
