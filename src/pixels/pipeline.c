#include "pixels/pipeline.h"

#include <stdlib.h>

#include "pixels/route.h"

/* A strip of the widest shape: half of a first-level cache, which its source must share. */
#define STRIP_BYTES 16384

struct pipeline {
	struct tables tables;
	struct route route;
	int strip_rows;
	size_t slot_bytes;
	_Alignas(64) uint8_t scratch[]; /* a slot for what each step writes */
};

struct pipeline *pipeline_create(int width, const struct colorimetry *colour)
{
	const size_t row_bytes = view_scratch_row(width);
	const int strip_rows = GREATER(STRIP_BYTES / row_bytes / 2, 1) * 2;
	const size_t slot_bytes = strip_rows * row_bytes;
	struct pipeline *pipeline = aligned_alloc(_Alignof(struct pipeline),
						  sizeof(*pipeline) + MAX_STEPS * slot_bytes);

	if (!pipeline)
		return NULL;
	tables_init(&pipeline->tables, colour);
	pipeline->route = (struct route){ .colour = *colour };
	pipeline->strip_rows = strip_rows;
	pipeline->slot_bytes = slot_bytes;
	return pipeline;
}

void pipeline_destroy(struct pipeline *pipeline)
{
	free(pipeline);
}

bool pipeline_aim(struct pipeline *pipeline, enum shape from, enum shape to)
{
	struct route *route = &pipeline->route;

	if (route->length > 0 && route->step[0].from == from &&
	    route->step[route->length - 1].to == to)
		return true;
	if (route_find(route, from, to))
		return true;
	route->length = 0;
	return false;
}

static struct view slot(struct pipeline *pipeline, int index, enum shape shape,
			const struct view *size)
{
	return view_of_scratch(pipeline->scratch + index * pipeline->slot_bytes, shape, size->width,
			       size->height);
}

static bool writes_luma_after(const struct route *route, int index)
{
	while (++index < route->length)
		if (!route->step[index].chroma_only)
			return true;
	return false;
}

/* Luma goes to the target as soon as it is final, and is copied only if no step has written it. */
static void run_steps(struct pipeline *pipeline, const struct view *from, const struct view *to)
{
	const struct route *route = &pipeline->route;
	struct view in = *from;

	for (int i = 0; i < route->length; i++) {
		const struct step *step = &route->step[i];
		const bool last = i == route->length - 1;
		struct view out = last ? *to : slot(pipeline, i, step->to, from);
		const struct job job = { &in, &out, &pipeline->tables, step->function,
					 step->mirrored };

		if (step->chroma_only && !last)
			out.component[0] = in.component[0];
		else if (!writes_luma_after(route, i))
			out.component[0] = to->component[0];
		if (step->chroma_only && in.component[0].data != out.component[0].data)
			copy_first_component(&job);
		step->apply(&job);
		in = out;
	}
}

static void run_rows(struct pipeline *pipeline, const struct view *from, const struct view *to,
		     int height)
{
	const struct route *route = &pipeline->route;
	/* Only a lone step that goes over each byte once has no use for the cache. */
	const bool one_pass =
		route->length == 1 && (route->step[0].function || route->step[0].chroma_only);
	const int strip_rows = one_pass ? height : pipeline->strip_rows;

	for (int top = 0; top < height; top += strip_rows) {
		const int rows = LESSER(strip_rows, height - top);
		const struct view in = view_strip(from, top, rows);
		const struct view out = view_strip(to, top, rows);

		run_steps(pipeline, &in, &out);
	}
}

/* A short source lends this row the chroma above it. A short target's goes to the last slot. */
static void run_last_row(struct pipeline *pipeline, const struct view *from, const struct view *to)
{
	struct view in = view_strip(from, from->height - 1, 1);
	struct view out = view_strip(to, to->height - 1, 1);
	const struct view spare = slot(pipeline, MAX_STEPS - 1, out.shape, &out);

	for (int i = 1; view_is_short(from) && i < shapes[in.shape].components; i++)
		in.component[i].data -= in.component[i].stride;
	for (int i = 1; view_is_short(to) && i < shapes[out.shape].components; i++)
		out.component[i] = spare.component[i];
	run_steps(pipeline, &in, &out);
}

void pipeline_run(struct pipeline *pipeline, const struct view *from, const struct view *to)
{
	if (view_is_short(from) || view_is_short(to)) {
		run_rows(pipeline, from, to, from->height - 1);
		run_last_row(pipeline, from, to);
	} else {
		run_rows(pipeline, from, to, from->height);
	}
}
