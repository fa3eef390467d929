#include "pixels/reader.h"

#include <stdlib.h>

#include "pixels/aligned.h"
#include "pixels/bayer.h"
#include "pixels/colour.h"
#include "pixels/decoder.h"
#include "pixels/feed.h"
#include "pixels/uncached.h"
#include "pixels/unpack.h"

#define MAX_UNPACKED_ROWS 2

/* Rows that belong together: those of one field, or those of the frame. */
enum scan {
	TOP_FIELD,
	BOTTOM_FIELD,
	WHOLE_FRAME,
	SCANS,
};

struct source_reader {
	const struct conversion *conversion;
	struct pipeline *pipeline;
	const struct decoder_ops *jpeg;
	struct decoder *decoder;
	int decoded_rows;
	uint8_t *coded;		 /* room for a copy of an uncached JPEG */
	struct surface unpacked; /* has no rows unless the format has a `packing` */
	struct feed feed[SCANS];
	struct bayer *bayer[SCANS];
};

static bool is_bayer(const struct conversion *conversion)
{
	return conversion->source && conversion->from.format->packing.kind == PACKING_BAYER;
}

static bool set_up_decoder(struct source_reader *reader)
{
	const struct layout *from = &reader->conversion->from;

	if (reader->conversion->uncached && from->plane_size[0] > 0) {
		reader->coded = malloc(from->plane_size[0]);
		if (!reader->coded)
			return false;
	}
	reader->jpeg = decoder_load();
	reader->decoder = reader->jpeg->create(from->width, from->height);
	return reader->decoder != NULL;
}

/* Rows that are yet to be unpacked are just bytes, and are cropped afterwards. */
static enum shape shape_fed(const struct source_reader *reader)
{
	return reader->unpacked.height ? GREY : reader->conversion->source->shape;
}

static int width_fed(const struct source_reader *reader)
{
	return reader->unpacked.height ? (int)reader->conversion->from.component[0].row_bytes
				       : reader->conversion->placement.crop.width;
}

static bool set_up_scan(struct source_reader *reader, enum scan scan, struct tally *tally)
{
	const struct conversion *conversion = reader->conversion;
	struct feed *feed = &reader->feed[scan];

	if (conversion->uncached && !feed_allocate(feed, shape_fed(reader), width_fed(reader)))
		return false;
	if (!is_bayer(conversion) || conversion->weave == (scan == WHOLE_FRAME))
		return true;
	reader->bayer[scan] = bayer_create(conversion->from.format, conversion->from.width, feed,
					   conversion->tone, tally);
	return reader->bayer[scan] != NULL;
}

static bool set_up_raw(struct source_reader *reader, struct tally *tally)
{
	const struct conversion *conversion = reader->conversion;
	bool ready = conversion->from.format->packing.kind == PACKING_COMMON ||
		     surface_allocate(&reader->unpacked, conversion->source->shape,
				      conversion->from.width, MAX_UNPACKED_ROWS);

	for (enum scan scan = 0; ready && scan < SCANS; scan++)
		ready = set_up_scan(reader, scan, tally);
	return ready;
}

struct source_reader *reader_create(const struct conversion *conversion, enum levels levels,
				    struct tally *tally)
{
	const struct colorimetry colour = colour_of_source(&conversion->from);
	struct source_reader *reader = malloc(sizeof(*reader));

	if (!reader)
		return NULL;
	*reader = (struct source_reader){
		.conversion = conversion,
		.pipeline = pipeline_create(conversion->from.width, &colour, levels),
	};
	if (reader->pipeline &&
	    (conversion->source ? set_up_raw(reader, tally) : set_up_decoder(reader)))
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
	free(reader->coded);
	surface_free(&reader->unpacked);
	for (enum scan scan = 0; scan < SCANS; scan++) {
		feed_free(&reader->feed[scan]);
		aligned_free(reader->bayer[scan]);
	}
	aligned_free(reader->pipeline);
	free(reader);
}

static struct surface surface_of_source(const struct source_reader *reader,
					const struct image *image)
{
	const struct conversion *conversion = reader->conversion;
	struct surface surface = surface_of_image(image, &conversion->from, conversion->source);

	surface.shape = shape_fed(reader);
	return surface_columns(&surface,
			       reader->unpacked.height ? 0 : conversion->placement.crop.left,
			       width_fed(reader));
}

/* In each component, one field's rows follow the other's. */
static void split_sequential(struct surface scans[SCANS], enum scan first)
{
	const struct surface *frame = &scans[WHOLE_FRAME];

	for (int i = 0; i < shapes[frame->shape].components; i++) {
		struct samples *earlier = &scans[first].component[i];
		struct samples *later = &scans[!first].component[i];

		earlier->data = surface_row(frame, i, 0);
		later->data = surface_row(frame, i, earlier->rows);
		earlier->stride = later->stride = frame->component[i].stride;
	}
}

static void start_feeds(struct source_reader *reader, const struct image *images)
{
	const uint32_t field = reader->conversion->from.field;
	const bool alternate = reader->conversion->weave && field == V4L2_FIELD_ALTERNATE;
	struct surface scans[SCANS];

	scans[WHOLE_FRAME] = surface_of_source(reader, images);
	for (int parity = 0; parity < 2; parity++)
		scans[parity] = alternate ? surface_of_source(reader, &images[parity])
					  : surface_field(&scans[WHOLE_FRAME], parity);
	if (reader->conversion->weave && !alternate)
		split_sequential(scans, field == V4L2_FIELD_SEQ_BT ? BOTTOM_FIELD : TOP_FIELD);
	for (enum scan scan = 0; scan < SCANS; scan++)
		feed_start(&reader->feed[scan], &scans[scan]);
}

/*
 * An uncached JPEG is copied whole, being small. Telling damage from padding means looking back
 * and ahead, and near the end of a strip libjpeg would change to its slow Huffman decoder.
 */
static bool start_decoder(struct source_reader *reader, const uint8_t *frame, size_t size)
{
	if (reader->coded && size <= reader->conversion->from.plane_size[0]) {
		uncached_copy(reader->coded, frame, size);
		frame = reader->coded;
	}
	reader->decoded_rows = 0;
	return reader->jpeg->start(reader->decoder, frame, size);
}

bool reader_start(struct source_reader *reader, const struct image *images)
{
	if (reader->decoder)
		return start_decoder(reader, images->plane[0], images->size[0]);
	start_feeds(reader, images);
	reader_count_from(reader, 0);
	return true;
}

void reader_count_from(struct source_reader *reader, int top)
{
	for (enum scan scan = 0; scan < SCANS; scan++)
		if (reader->bayer[scan])
			bayer_start(reader->bayer[scan], scan == WHOLE_FRAME ? top : top / 2);
}

void reader_measure(struct source_reader *reader)
{
	bayer_measure(reader->bayer[reader->conversion->weave ? TOP_FIELD : WHOLE_FRAME]);
}

static bool deliver(struct source_reader *reader, const struct surface *in,
		    const struct surface *out)
{
	const struct surface columns =
		surface_columns(in, reader->conversion->placement.crop.left, out->width);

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

static bool unpack(struct source_reader *reader, enum scan scan, int top, const struct surface *out)
{
	/* With the fewest rows at a time, waiting for memory overlaps best with the work. */
	const int step = shapes[out->shape].v_sub;

	for (int y = 0; y < out->height; y += step) {
		const int rows = LESSER(step, out->height - y);
		const struct surface in = surface_strip(&reader->unpacked, 0, rows);
		const struct surface strip = surface_strip(out, y, rows);

		for (int i = 0; i < rows; i++) {
			const struct surface row = surface_strip(&in, i, 1);

			if (reader->bayer[scan])
				bayer_row(reader->bayer[scan], top + y + i, &row);
			else
				unpack_row(reader->conversion->from.format,
					   feed_row(&reader->feed[scan], 0, top + y + i), &row);
		}
		if (!deliver(reader, &in, &strip))
			return false;
	}
	return true;
}

/* Grey takes nothing from planes of chroma. */
static int components_needed(const struct source_reader *reader, enum shape shape)
{
	return shape == GREY ? 1 : shapes[shape_fed(reader)].components;
}

static bool read_rows(struct source_reader *reader, enum scan scan, int top,
		      const struct surface *out)
{
	if (reader->unpacked.height)
		return unpack(reader, scan, top, out);
	for (int y = 0; y < out->height;) {
		const struct surface in = feed_strip(&reader->feed[scan], top + y, out->height - y,
						     components_needed(reader, out->shape));
		const struct surface strip = surface_strip(out, y, in.height);

		if (!pipeline_run(reader->pipeline, &in, &strip))
			return false;
		y += in.height;
	}
	return true;
}

static bool read_fields(struct source_reader *reader, int top, const struct surface *out)
{
	for (int parity = 0; parity < LESSER(2, out->height); parity++) {
		const struct surface field = surface_field(out, parity);

		if (!read_rows(reader, parity, top / 2, &field))
			return false;
	}
	return true;
}

/* Has both fields' feeds take up the rows for `out`, in the order in which they lie in memory. */
static void fetch_interlaced(struct source_reader *reader, int top, const struct surface *out)
{
	const struct surface in =
		surface_strip(&reader->feed[WHOLE_FRAME].source, top, out->height);

	for (int i = 0; i < components_needed(reader, out->shape); i++)
		for (int y = 0; y < in.component[i].rows; y++)
			feed_row(&reader->feed[y % 2], i, (shape_rows(in.shape, i, top) + y) / 2);
}

static bool read_uncached_interlaced(struct source_reader *reader, int top,
				     const struct surface *out)
{
	const int step = 2 * FEED_ROWS;

	for (int y = 0; y < out->height; y += step) {
		const struct surface strip = surface_strip(out, y, LESSER(step, out->height - y));

		fetch_interlaced(reader, top + y, &strip);
		if (!read_fields(reader, top + y, &strip))
			return false;
	}
	return true;
}

static bool shares_chroma_rows(const struct conversion *conversion, enum shape shape)
{
	return shapes[conversion->source->shape].v_sub > 1 || shapes[shape].v_sub > 1;
}

/* The rows of 4:2:0 chroma alternate between the fields too, if there is one for each. */
static bool reads_by_field(const struct conversion *conversion, enum shape shape)
{
	const uint32_t field = conversion->from.field;
	const bool interlaced = field == V4L2_FIELD_INTERLACED ||
				field == V4L2_FIELD_INTERLACED_TB ||
				field == V4L2_FIELD_INTERLACED_BT;

	return conversion->weave ||
	       (interlaced && !is_bayer(conversion) && conversion->from.height >= 4 &&
		shares_chroma_rows(conversion, shape));
}

int reader_grain(const struct source_reader *reader, enum shape shape)
{
	if (reader->decoder)
		return STRIP_ROWS;

	const int pair = reader->unpacked.height && shapes[shape].v_sub == 1 ? 1 : 2;

	return reads_by_field(reader->conversion, shape) ? 2 * pair : pair;
}

bool reader_read(struct source_reader *reader, int top, const struct surface *out)
{
	const struct conversion *conversion = reader->conversion;

	if (reader->decoder)
		return decode(reader, top, out);
	if (!reads_by_field(conversion, out->shape))
		return read_rows(reader, WHOLE_FRAME, top, out);
	if (conversion->uncached && !conversion->weave)
		return read_uncached_interlaced(reader, top, out);
	return read_fields(reader, top, out);
}

/* Damage shows only at the end, even if the rows there are cropped away. */
bool reader_finish(struct source_reader *reader)
{
	return !reader->decoder ||
	       (decode(reader, reader->conversion->from.height, &(struct surface){ 0 }) &&
		reader->jpeg->finish(reader->decoder));
}

bool reader_in_place(const struct source_reader *reader, enum shape shape)
{
	if (reader->decoder || reader->conversion->weave || reader->unpacked.height)
		return false;

	const enum shape own = reader->conversion->source->shape;

	return own == shape || (shape == GREY && shapes[own].components > 1);
}

const uint8_t *reader_row(struct source_reader *reader, int component, int y)
{
	return feed_row(&reader->feed[WHOLE_FRAME], component, y);
}
