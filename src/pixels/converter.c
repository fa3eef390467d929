/* Joins a reader to the target: through a transformer, and through an encoder, if need be. */
#include <stdatomic.h>
#include <stdlib.h>

#include "pixels/colour.h"
#include "pixels/decoder.h"
#include "pixels/encoder.h"
#include "pixels/libyuv.h"
#include "pixels/pixels.h"
#include "pixels/transformer.h"

#define JPEG_HEADER_BYTES 1024

struct converter {
	struct layout to;
	const struct raw_format *target; /* NULL for JPEG, which has an encoder instead */
	struct placement placement;
	struct tone *tone;
	struct source_reader *reader;
	struct transformer *transformer;
	const struct encoder_ops *jpeg;
	struct encoder *encoder;
	struct surface to_encode;
	int images; /* that make a frame */
	struct image source[2];
	struct image destination;
	struct converter *next_destroyed;
};

/* As in os/heap.h, they are freed at the next allocation: libjpeg's part takes its free(). */
static struct converter *_Atomic destroyed;

bool pixels_available(uint32_t fourcc)
{
	if (format_is_jpeg(fourcc))
		return libyuv_load() && decoder_load();
	return raw_format_find(fourcc) && libyuv_load();
}

/* Two bytes a pixel, as webcams allow. Noise takes little more than one. */
uint32_t pixels_jpeg_size(uint32_t width, uint32_t height)
{
	const uint64_t across = LESSER(width, MAX_DIMENSION) + STRIP_ROWS - 1;
	const uint64_t down = LESSER(height, MAX_DIMENSION) + STRIP_ROWS - 1;
	const uint64_t blocks = (across / STRIP_ROWS) * (down / STRIP_ROWS);

	return LESSER(blocks * STRIP_ROWS * STRIP_ROWS * 2 + JPEG_HEADER_BYTES, MAX_PLANE_SIZE);
}

static bool is_usable(const struct layout *layout)
{
	return layout->width > 0 && layout->width <= MAX_DIMENSION && layout->height > 0 &&
	       layout->height <= MAX_DIMENSION &&
	       (layout->format || format_is_jpeg(layout->fourcc)) &&
	       pixels_available(layout->fourcc);
}

/* With fewer than four rows, one field of a sequential frame might have no chroma. */
static bool must_weave(const struct layout *from, const struct layout *to)
{
	const bool sequential =
		from->field == V4L2_FIELD_SEQ_TB || from->field == V4L2_FIELD_SEQ_BT;

	return to->field != from->field && (from->field == V4L2_FIELD_ALTERNATE ||
					    (sequential && from->format && from->height >= 4));
}

static bool can_convert(const struct layout *from, const struct layout *to,
			const struct transform *transform)
{
	return pixels_cost(from->fourcc, to->fourcc) >= 0 && is_usable(from) && is_usable(to) &&
	       (from->format || !must_weave(from, to)) && transform->rotation % 90 == 0 &&
	       transform->rotation < 360;
}

static bool set_up_source(struct converter *converter, const struct layout *from, bool weave)
{
	const struct placement *placement = &converter->placement;
	const enum levels levels = converter->target ? LEVELS_STANDARD : LEVELS_JFIF;
	const bool direct = placement_keeps_rows(placement);

	if (colour_is_raw(from)) {
		converter->tone = malloc(sizeof(*converter->tone));
		if (!converter->tone)
			return false;
		tone_init(converter->tone, from->format->packing.depth[0]);
	}
	converter->reader = reader_create(from, weave, converter->tone, placement->crop.left,
					  direct ? levels : LEVELS_KEPT);
	if (!converter->reader || direct)
		return converter->reader != NULL;
	converter->transformer =
		transformer_create(converter->reader, from, placement,
				   converter->target ? converter->target->shape : I420, levels);
	return converter->transformer != NULL;
}

/* A JPEG is made from the top down. Rows that come in another order wait in a whole frame. */
static bool set_up_encoder(struct converter *converter)
{
	const struct layout *to = &converter->to;
	const bool in_order = !converter->placement.upside_down && !converter->placement.transpose;

	converter->jpeg = encoder_load();
	converter->encoder = converter->jpeg->create(to->width, to->height);
	return converter->encoder && surface_allocate(&converter->to_encode, I420, to->width,
						      in_order ? STRIP_ROWS : to->height);
}

static void free_destroyed(void)
{
	for (struct converter *converter = atomic_exchange(&destroyed, NULL); converter;) {
		struct converter *next = converter->next_destroyed;

		if (converter->encoder)
			converter->jpeg->destroy(converter->encoder);
		surface_free(&converter->to_encode);
		transformer_destroy(converter->transformer);
		reader_destroy(converter->reader);
		free(converter->tone);
		free(converter);
		converter = next;
	}
}

struct converter *converter_create(const struct layout *from, const struct layout *to,
				   const struct transform *transform,
				   const struct converter_options *options)
{
	static const struct transform none;

	(void)options;
	free_destroyed();
	if (!transform)
		transform = &none;

	struct converter *converter =
		can_convert(from, to, transform) ? malloc(sizeof(*converter)) : NULL;

	if (!converter)
		return NULL;

	const bool weave = must_weave(from, to);
	const int images = weave && from->field == V4L2_FIELD_ALTERNATE ? 2 : 1;

	*converter = (struct converter){
		.to = *to,
		.images = images,
		.target = raw_format_find(to->fourcc),
		.placement = placement_for((struct extent){ from->width, from->height * images },
					   (struct extent){ to->width, to->height }, transform),
	};
	if (set_up_source(converter, from, weave) &&
	    (converter->target || set_up_encoder(converter)))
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

static bool draw(struct converter *converter, int top, const struct surface *out)
{
	if (converter->transformer)
		return transformer_read(converter->transformer, out);

	const struct surface rows = converter->placement.upside_down ? surface_flipped(out) : *out;

	return reader_read(converter->reader, top, &rows);
}

static size_t write_raw(struct converter *converter, const struct image *to)
{
	const struct surface out = surface_of_image(to, &converter->to, converter->target);

	return draw(converter, 0, &out) ? layout_payload(&converter->to, 0) : 0;
}

static size_t write_jpeg(struct converter *converter, const struct image *to)
{
	const int height = converter->to.height;
	const int step = converter->to_encode.height;

	if (!converter->jpeg->start(converter->encoder, to->plane[0], to->size[0]))
		return 0;
	for (int top = 0; top < height; top += step) {
		const struct surface rows =
			surface_strip(&converter->to_encode, 0, LESSER(step, height - top));

		if (!draw(converter, top, &rows) ||
		    !converter->jpeg->write(converter->encoder, &rows))
			return 0;
	}
	return converter->jpeg->finish(converter->encoder);
}

void converter_start(struct converter *converter, const struct image *from, const struct image *to)
{
	for (int i = 0; i < converter->images; i++)
		converter->source[i] = from[i];
	converter->destination = *to;
}

size_t converter_finish(struct converter *converter)
{
	const struct image *to = &converter->destination;

	if (!reader_start(converter->reader, converter->source))
		return 0;
	if (converter->transformer)
		transformer_start(converter->transformer);

	const size_t size =
		converter->target ? write_raw(converter, to) : write_jpeg(converter, to);

	return size > 0 && reader_finish(converter->reader) ? size : 0;
}

size_t converter_run(struct converter *converter, const struct image *from, const struct image *to)
{
	converter_start(converter, from, to);
	return converter_finish(converter);
}

bool converter_has_threads(const struct converter *converter)
{
	(void)converter;
	return false;
}

void converter_rest(struct converter *converter)
{
	(void)converter;
}

void converter_forked(struct converter *converter)
{
	(void)converter;
}

struct raw_settings *converter_raw_settings(struct converter *converter)
{
	return converter->tone ? &converter->tone->settings : NULL;
}

const struct raw_statistics *converter_raw_statistics(const struct converter *converter)
{
	return converter->tone ? &converter->tone->statistics : NULL;
}
