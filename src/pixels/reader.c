#include "pixels/reader.h"

#include <stdlib.h>

#include "pixels/aligned.h"
#include "pixels/bayer.h"
#include "pixels/colour.h"
#include "pixels/decoder.h"
#include "pixels/unpack.h"

#define MAX_UNPACKED_ROWS 2

struct source_reader {
	struct layout from;
	const struct raw_format *format; /* NULL for JPEG, which has a decoder instead */
	bool weave;
	int left;
	struct pipeline *pipeline;
	const struct decoder_ops *jpeg;
	struct decoder *decoder;
	int decoded_rows;
	struct bayer *bayer;
	struct surface unpacked; /* has no rows unless the format has a `packing` */
	struct surface frame;
	struct surface field[2];
};

static bool set_up(struct source_reader *reader, struct tone *tone)
{
	const struct layout *from = &reader->from;

	if (!reader->format) {
		reader->jpeg = decoder_load();
		reader->decoder = reader->jpeg->create(from->width, from->height);
		return reader->decoder != NULL;
	}
	if (from->format->packing.kind == PACKING_BAYER) {
		reader->bayer = bayer_create(from->format, from->width, tone);
		if (!reader->bayer)
			return false;
	}
	return from->format->packing.kind == PACKING_COMMON ||
	       surface_allocate(&reader->unpacked, reader->format->shape, from->width,
				MAX_UNPACKED_ROWS);
}

struct source_reader *reader_create(const struct layout *from, bool weave, struct tone *tone,
				    int left, enum levels levels)
{
	const struct colorimetry colour = colour_of_source(from);
	struct source_reader *reader = malloc(sizeof(*reader));

	if (!reader)
		return NULL;
	*reader =
		(struct source_reader){ *from, raw_format_find(from->fourcc), weave, left,
					.pipeline = pipeline_create(from->width, &colour, levels) };
	if (reader->pipeline && set_up(reader, tone))
		return reader;
	reader_destroy(reader);
	return NULL;
}

void reader_destroy(struct source_reader *reader)
{
	if (!reader)
		return;
	if (reader->decoder)
		reader->jpeg->destroy(reader->decoder);
	surface_free(&reader->unpacked);
	aligned_free(reader->bayer);
	aligned_free(reader->pipeline);
	free(reader);
}

static struct surface surface_of_source(const struct source_reader *reader,
					const struct image *image)
{
	struct surface surface = surface_of_image(image, &reader->from, reader->format);

	/* Rows that are yet to be unpacked are just bytes. */
	if (reader->unpacked.height)
		surface.shape = GREY;
	return surface;
}

/* In each component, one field's rows follow the other's. */
static void split_sequential(struct source_reader *reader)
{
	const int first = reader->from.field == V4L2_FIELD_SEQ_BT;

	for (int i = 0; i < shapes[reader->frame.shape].components; i++) {
		struct samples *earlier = &reader->field[first].component[i];
		struct samples *later = &reader->field[!first].component[i];

		earlier->data = surface_row(&reader->frame, i, 0);
		later->data = surface_row(&reader->frame, i, earlier->rows);
		earlier->stride = later->stride = reader->frame.component[i].stride;
	}
}

bool reader_start(struct source_reader *reader, const struct image *images)
{
	if (reader->decoder) {
		reader->decoded_rows = 0;
		return reader->jpeg->start(reader->decoder, images->plane[0], images->size[0]);
	}

	const bool alternate = reader->weave && reader->from.field == V4L2_FIELD_ALTERNATE;

	reader->frame = surface_of_source(reader, images);
	for (int parity = 0; parity < 2; parity++)
		reader->field[parity] = alternate ? surface_of_source(reader, &images[parity])
						  : surface_field(&reader->frame, parity);
	if (reader->weave && !alternate)
		split_sequential(reader);
	if (reader->bayer)
		bayer_start(reader->bayer, reader->weave ? &reader->field[0] : &reader->frame);
	return true;
}

static bool deliver(struct source_reader *reader, const struct surface *in,
		    const struct surface *out)
{
	const struct surface columns = surface_columns(in, reader->left, out->width);

	return pipeline_run(reader->pipeline, &columns, out);
}

/* Rows above `top` are decoded for nothing, since JPEG has no way to skip them. */
static bool decode(struct source_reader *reader, int top, const struct surface *out)
{
	while (reader->decoded_rows < top + out->height) {
		const int y = reader->decoded_rows - top;
		struct surface in;

		if (!reader->jpeg->read(reader->decoder, &in))
			return false;
		reader->decoded_rows += in.height;
		if (y < 0)
			continue;

		const struct surface strip = surface_strip(out, y, in.height);

		if (!deliver(reader, &in, &strip))
			return false;
	}
	return true;
}

static bool unpack(struct source_reader *reader, const struct surface *picture, int top,
		   const struct surface *out)
{
	/* With the fewest rows at a time, waiting for memory overlaps best with the work. */
	const int step = shapes[out->shape].v_sub;

	for (int y = 0; y < out->height; y += step) {
		const int rows = LESSER(step, out->height - y);
		const struct surface in = surface_strip(&reader->unpacked, 0, rows);
		const struct surface strip = surface_strip(out, y, rows);

		for (int i = 0; i < rows; i++) {
			const struct surface row = surface_strip(&in, i, 1);

			if (reader->bayer)
				bayer_row(reader->bayer, picture, top + y + i, &row);
			else
				unpack_row(reader->from.format,
					   surface_row(picture, 0, top + y + i), &row);
		}
		if (!deliver(reader, &in, &strip))
			return false;
	}
	return true;
}

static bool read_rows(struct source_reader *reader, const struct surface *picture, int top,
		      const struct surface *out)
{
	if (reader->unpacked.height)
		return unpack(reader, picture, top, out);

	const struct surface in = surface_strip(picture, top, out->height);

	return deliver(reader, &in, out);
}

/* The rows of 4:2:0 chroma alternate between the fields too, if there is one for each. */
static bool reads_by_field(const struct source_reader *reader, enum shape shape)
{
	const uint32_t field = reader->from.field;
	const bool interlaced = field == V4L2_FIELD_INTERLACED ||
				field == V4L2_FIELD_INTERLACED_TB ||
				field == V4L2_FIELD_INTERLACED_BT;

	return reader->weave ||
	       (interlaced && !reader->bayer && reader->from.height >= 4 &&
		(shapes[reader->format->shape].v_sub > 1 || shapes[shape].v_sub > 1));
}

bool reader_read(struct source_reader *reader, int top, const struct surface *out)
{
	if (reader->decoder)
		return decode(reader, top, out);
	if (!reads_by_field(reader, out->shape))
		return read_rows(reader, &reader->frame, top, out);
	for (int parity = 0; parity < LESSER(2, out->height); parity++) {
		const struct surface field = surface_field(out, parity);

		if (!read_rows(reader, &reader->field[parity], top / 2, &field))
			return false;
	}
	return true;
}

bool reader_finish(struct source_reader *reader)
{
	if (reader->bayer)
		bayer_finish(reader->bayer);
	/* Damage shows only at the end, even if the rows there are cropped away. */
	return !reader->decoder || (decode(reader, reader->from.height, &(struct surface){ 0 }) &&
				    reader->jpeg->finish(reader->decoder));
}

bool reader_in_place(const struct source_reader *reader, enum shape shape, struct surface *picture)
{
	if (reader->decoder || reader->weave || reader->unpacked.height)
		return false;
	*picture =
		surface_columns(&reader->frame, reader->left, reader->frame.width - reader->left);
	return picture->shape == shape || (shape == GREY && shapes[picture->shape].components > 1);
}
