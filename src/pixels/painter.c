#include "pixels/painter.h"

#include <stdlib.h>

#include "pixels/encoder.h"
#include "pixels/transformer.h"

struct painter {
	const struct conversion *conversion;
	struct source_reader *reader;
	struct transformer *transformer;
	const struct encoder_ops *jpeg;
	struct encoder *encoder;
	struct surface to_encode;
	struct tally tally;
};

static bool set_up_source(struct painter *painter)
{
	const struct conversion *conversion = painter->conversion;
	const enum levels levels = conversion->target ? LEVELS_STANDARD : LEVELS_JFIF;
	const bool direct = placement_keeps_rows(&conversion->placement);

	painter->reader = reader_create(conversion, direct ? levels : LEVELS_KEPT, &painter->tally);
	if (!painter->reader || direct)
		return painter->reader != NULL;
	painter->transformer =
		transformer_create(painter->reader, &conversion->from, &conversion->placement,
				   conversion->target ? conversion->target->shape : I420, levels);
	return painter->transformer != NULL;
}

/* A JPEG is made from the top down. Rows that come in another order wait in a whole frame. */
static bool set_up_encoder(struct painter *painter)
{
	const struct layout *to = &painter->conversion->to;
	const struct placement *placement = &painter->conversion->placement;
	const bool in_order = !placement->upside_down && !placement->transpose;

	painter->jpeg = encoder_load();
	painter->encoder = painter->jpeg->create(to->width, to->height);
	return painter->encoder && surface_allocate(&painter->to_encode, I420, to->width,
						    in_order ? STRIP_ROWS : to->height);
}

struct painter *painter_create(const struct conversion *conversion)
{
	struct painter *painter = malloc(sizeof(*painter));

	if (!painter)
		return NULL;
	*painter = (struct painter){ .conversion = conversion };
	if (set_up_source(painter) && (conversion->target || set_up_encoder(painter)))
		return painter;
	painter_destroy(painter);
	return NULL;
}

void painter_destroy(struct painter *painter)
{
	if (!painter)
		return;
	if (painter->encoder)
		painter->jpeg->destroy(painter->encoder);
	surface_free(&painter->to_encode);
	transformer_destroy(painter->transformer);
	reader_destroy(painter->reader);
	free(painter);
}

int painter_strips(const struct conversion *conversion)
{
	return (conversion->placement.canvas.height - 1) /
		       transformer_step(&conversion->placement) +
	       1;
}

/* `top` and `rows` count the source's rows, or with a transformer the target's rows or columns. */
static bool draw_band(struct painter *painter, const struct surface *target, int top, int rows)
{
	const struct placement *placement = &painter->conversion->placement;

	if (painter->transformer) {
		const struct surface band =
			(placement->transpose ? surface_columns : surface_strip)(target, top, rows);

		transformer_start(painter->transformer, top, rows);
		return transformer_read(painter->transformer, &band);
	}

	const struct surface picture = placement->upside_down ? surface_flipped(target) : *target;
	const struct surface band = surface_strip(&picture, top, rows);

	return reader_read(painter->reader, top, &band);
}

static size_t write_raw(struct painter *painter, const struct image *to, int first_strip,
			int strips)
{
	const struct conversion *conversion = painter->conversion;
	const struct surface target = surface_of_image(to, &conversion->to, conversion->target);
	const int step = transformer_step(&conversion->placement);
	const int top = first_strip * step;
	const int rows = LESSER(strips * step, conversion->placement.canvas.height - top);

	return draw_band(painter, &target, top, rows) ? layout_payload(&conversion->to, 0) : 0;
}

static bool draw_to_encode(struct painter *painter, int top, const struct surface *out)
{
	if (painter->transformer)
		return transformer_read(painter->transformer, out);

	const struct surface rows =
		painter->conversion->placement.upside_down ? surface_flipped(out) : *out;

	return reader_read(painter->reader, top, &rows);
}

static size_t write_jpeg(struct painter *painter, const struct image *to)
{
	const int height = painter->conversion->to.height;
	const int step = painter->to_encode.height;

	if (painter->transformer)
		transformer_start(painter->transformer, 0,
				  painter->conversion->placement.canvas.height);
	if (!painter->jpeg->start(painter->encoder, to->plane[0], to->size[0]))
		return 0;
	for (int top = 0; top < height; top += step) {
		const struct surface rows =
			surface_strip(&painter->to_encode, 0, LESSER(step, height - top));

		if (!draw_to_encode(painter, top, &rows) ||
		    !painter->jpeg->write(painter->encoder, &rows))
			return 0;
	}
	return painter->jpeg->finish(painter->encoder);
}

size_t painter_paint(struct painter *painter, const struct image *from, const struct image *to,
		     int first_strip, int strips)
{
	if (!reader_start(painter->reader, from))
		return 0;

	const size_t size = painter->encoder ? write_jpeg(painter, to)
					     : write_raw(painter, to, first_strip, strips);

	return size > 0 && reader_finish(painter->reader) ? size : 0;
}

void painter_measure(struct painter *painter, const struct image *from)
{
	reader_start(painter->reader, from);
	reader_measure(painter->reader);
}

void painter_hand_in(struct painter *painter, struct tally *sum)
{
	tally_add(sum, &painter->tally);
	painter->tally = (struct tally){ 0 };
}
