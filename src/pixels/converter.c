/* Feeds a frame to the pipeline: whole, field by field, or strip by strip as it is decoded. */
#include <stdatomic.h>
#include <stdlib.h>

#include "pixels/colour.h"
#include "pixels/jpeg.h"
#include "pixels/libyuv.h"
#include "pixels/pipeline.h"
#include "pixels/pixels.h"

struct converter {
	struct layout from;
	struct layout to;
	const struct raw_format *source; /* NULL for JPEG, which has a decoder instead */
	const struct raw_format *target;
	const struct decoder_ops *jpeg;
	struct decoder *decoder;
	struct pipeline *pipeline;
	struct converter *next_destroyed;
};

/* As in os/heap.h, they are freed at the next allocation: libjpeg's part takes its free(). */
static struct converter *_Atomic destroyed;

bool pixels_available(uint32_t from)
{
	if (format_is_jpeg(from))
		return libyuv_load() && decoder_load();
	return raw_format_find(from) && libyuv_load();
}

static bool can_convert(const struct layout *from, const struct layout *to)
{
	return from->width > 0 && from->width <= MAX_DIMENSION && from->height > 0 &&
	       from->width == to->width && from->height == to->height &&
	       (from->format || format_is_jpeg(from->fourcc)) && to->format &&
	       pixels_cost(from->fourcc, to->fourcc) >= 0 && pixels_available(from->fourcc);
}

static bool set_up(struct converter *converter)
{
	const struct layout *from = &converter->from;
	const struct colorimetry colour = colour_of_source(from);

	converter->pipeline = pipeline_create(from->width, &colour);
	if (!converter->pipeline || converter->source)
		return converter->pipeline != NULL;
	converter->jpeg = decoder_load();
	converter->decoder = converter->jpeg->create(from->width, from->height);
	return converter->decoder != NULL;
}

static void free_destroyed(void)
{
	for (struct converter *converter = atomic_exchange(&destroyed, NULL); converter;) {
		struct converter *next = converter->next_destroyed;

		if (converter->decoder)
			converter->jpeg->destroy(converter->decoder);
		free(converter->pipeline);
		free(converter);
		converter = next;
	}
}

struct converter *converter_create(const struct layout *from, const struct layout *to)
{
	free_destroyed();

	struct converter *converter = can_convert(from, to) ? malloc(sizeof(*converter)) : NULL;

	if (!converter)
		return NULL;
	*converter = (struct converter){
		.from = *from,
		.to = *to,
		.source = raw_format_find(from->fourcc),
		.target = raw_format_find(to->fourcc),
	};
	if (set_up(converter))
		return converter;
	converter_destroy(converter);
	return NULL;
}

void converter_destroy(struct converter *converter)
{
	if (!converter)
		return;
	converter->next_destroyed = destroyed;
	while (!atomic_compare_exchange_weak(&destroyed, &converter->next_destroyed, converter))
		;
}

/* The rows of 4:2:0 chroma alternate between the fields too, if there is one for each. */
static bool converts_by_field(const struct converter *converter)
{
	const uint32_t field = converter->from.field;

	return (field == V4L2_FIELD_INTERLACED || field == V4L2_FIELD_INTERLACED_TB ||
		field == V4L2_FIELD_INTERLACED_BT) &&
	       (shapes[converter->source->shape].v_sub > 1 ||
		shapes[converter->target->shape].v_sub > 1) &&
	       converter->from.height >= 4;
}

static bool run_raw(struct converter *converter, const struct image *from,
		    const struct surface *out)
{
	const struct surface in = surface_of_image(from, &converter->from, converter->source);

	if (!converts_by_field(converter))
		return pipeline_run(converter->pipeline, &in, out);
	for (int parity = 0; parity < 2; parity++) {
		const struct surface field_in = surface_field(&in, parity);
		const struct surface field_out = surface_field(out, parity);

		if (!pipeline_run(converter->pipeline, &field_in, &field_out))
			return false;
	}
	return true;
}

static bool run_jpeg(struct converter *converter, const struct image *from,
		     const struct surface *out)
{
	struct surface in;

	if (!converter->jpeg->start(converter->decoder, from->plane[0], from->size[0]))
		return false;
	for (int top = 0; top < out->height; top += in.height) {
		if (!converter->jpeg->read(converter->decoder, &in))
			return false;

		const struct surface strip = surface_strip(out, top, in.height);

		if (!pipeline_run(converter->pipeline, &in, &strip))
			return false;
	}
	return converter->jpeg->finish(converter->decoder);
}

bool converter_run(struct converter *converter, const struct image *from, const struct image *to)
{
	const struct surface out = surface_of_image(to, &converter->to, converter->target);

	return (converter->decoder ? run_jpeg : run_raw)(converter, from, &out);
}
