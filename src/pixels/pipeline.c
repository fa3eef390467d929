#include "pixels/pipeline.h"

#include <stdlib.h>

#include "pixels/aligned.h"

/* A strip of the widest shape: half of a first-level cache, which its source must share. */
#define STRIP_BYTES 16384

struct pipeline {
	struct tables tables;
	struct step_chain chain;
	int strip_rows;
	size_t slot_bytes;
	_Alignas(64) uint8_t scratch[]; /* a slot for what each step writes */
};

struct pipeline *pipeline_create(int width, const struct colorimetry *colour, enum levels levels)
{
	const size_t row_bytes = surface_scratch_row(width);
	const int strip_rows = GREATER(STRIP_BYTES / row_bytes / 2, 1) * 2;
	const size_t slot_bytes = strip_rows * row_bytes;
	struct pipeline *pipeline = aligned_malloc(_Alignof(struct pipeline),
						   sizeof(*pipeline) + MAX_STEPS * slot_bytes);

	if (!pipeline)
		return NULL;
	tables_init(&pipeline->tables, colour);
	pipeline->chain = (struct step_chain){ .levels = levels, .colour = *colour };
	pipeline->strip_rows = strip_rows;
	pipeline->slot_bytes = slot_bytes;
	return pipeline;
}

static struct surface slot(struct pipeline *pipeline, int index, enum shape shape,
			   const struct surface *size)
{
	return surface_of_scratch(pipeline->scratch + index * pipeline->slot_bytes, shape,
				  size->width, size->height);
}

static bool writes_luma_after(const struct step_chain *chain, int index)
{
	while (++index < chain->length)
		if (!chain->step[index].chroma_only)
			return true;
	return false;
}

/* Luma goes to the target as soon as it is final, and is copied only if no step has written it. */
static void run_steps(struct pipeline *pipeline, const struct surface *from,
		      const struct surface *to)
{
	const struct step_chain *chain = &pipeline->chain;
	struct surface in = *from;

	for (int i = 0; i < chain->length; i++) {
		const struct step *step = &chain->step[i];
		const bool last = i == chain->length - 1;
		struct surface out = last ? *to : slot(pipeline, i, step->to, from);
		const struct job job = { &in, &out, &pipeline->tables, step->function,
					 step->mirrored };

		if (step->chroma_only && !last)
			out.component[0] = in.component[0];
		else if (!writes_luma_after(chain, i))
			out.component[0] = to->component[0];
		if (step->chroma_only && in.component[0].data != out.component[0].data)
			copy_first_component(&job);
		step->apply(&job);
		in = out;
	}
}

static void run_rows(struct pipeline *pipeline, const struct surface *from,
		     const struct surface *to, int height)
{
	const struct step_chain *chain = &pipeline->chain;
	/* Only a lone step that goes over each byte once has no use for the cache. */
	const bool one_pass =
		chain->length == 1 && (chain->step[0].function || chain->step[0].chroma_only);
	const int strip_rows = one_pass ? height : pipeline->strip_rows;

	for (int top = 0; top < height; top += strip_rows) {
		const int rows = LESSER(strip_rows, height - top);
		const struct surface in = surface_strip(from, top, rows);
		const struct surface out = surface_strip(to, top, rows);

		run_steps(pipeline, &in, &out);
	}
}

/* A short source lends this row the chroma above it. A short target's goes to the last slot. */
static void run_last_row(struct pipeline *pipeline, const struct surface *from,
			 const struct surface *to)
{
	struct surface in = surface_strip(from, from->height - 1, 1);
	struct surface out = surface_strip(to, to->height - 1, 1);
	const struct surface spare = slot(pipeline, MAX_STEPS - 1, out.shape, &out);

	for (int i = 1; surface_is_short(from) && i < shapes[in.shape].components; i++)
		in.component[i].data -= in.component[i].stride;
	for (int i = 1; surface_is_short(to) && i < shapes[out.shape].components; i++)
		out.component[i] = spare.component[i];
	run_steps(pipeline, &in, &out);
}

bool pipeline_run(struct pipeline *pipeline, const struct surface *from, const struct surface *to)
{
	const bool is_short = surface_is_short(from) || surface_is_short(to);

	if (!chain_find(&pipeline->chain, from->shape, to->shape))
		return false;
	run_rows(pipeline, from, to, from->height - is_short);
	if (is_short)
		run_last_row(pipeline, from, to);
	return true;
}

bool pipeline_keeps_luma(struct pipeline *pipeline, enum shape from, enum shape to)
{
	return chain_find(&pipeline->chain, from, to) && !writes_luma_after(&pipeline->chain, -1);
}
