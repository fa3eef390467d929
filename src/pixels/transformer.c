#include "pixels/transformer.h"

#include <stdlib.h>
#include <string.h>

#include "pixels/aligned.h"
#include "pixels/colour.h"
#include "pixels/libyuv.h"
#include "pixels/scaler.h"

/* They become the width of what is written, which should fill a cache line. */
#define TRANSPOSED_ROWS 64

/* How far apart the components' scalers may be in the source, in rows of the target. */
#define MAX_LAG 12

/* The state of one component. */
struct plane_scaler {
	struct transformer *owner;
	int index;
	int channels;
	struct area crop; /* in its own samples */
	struct area window;
	uint8_t black;
	struct scaler *scaler;
	int next_row; /* of the window, and so negative above it */
};

struct transformer {
	struct source_reader *reader;
	struct placement placement;
	struct plane_scaler plane[MAX_COMPONENTS];
	struct pipeline *pipeline;
	struct surface ring;
	struct surface strip;
	struct surface transposed;
	bool in_place; /* the source's rows can be scaled as they are, without the ring */
	int next_to_read;
	int end_of_reading;
	bool damaged;
};

static enum shape planar_with(int detail)
{
	return detail == 1 ? I420 : detail == 2 ? I422 : I444;
}

/* The shape that is least work to get to, of those that can be scaled and, if need be, turned. */
static enum shape shape_to_scale(enum shape from, enum shape to, bool transpose)
{
	if (shapes[from].model == MODEL_RGB)
		return BGRA;
	if (from == GREY || to == GREY)
		return GREY;
	if (shapes[from].components == 3 || (shapes[from].components == 2 && !transpose))
		return from;
	return planar_with(LESSER(shape_detail(from), shape_detail(to)));
}

static struct area area_of_component(struct area area, enum shape shape, int index)
{
	const int h_sub = index ? shapes[shape].h_sub : 1;
	const int v_sub = index ? shapes[shape].v_sub : 1;

	return (struct area){ area.left / h_sub, area.top / v_sub, (area.width + h_sub - 1) / h_sub,
			      (area.height + v_sub - 1) / v_sub };
}

static void read_strip(struct transformer *transformer)
{
	const int top = transformer->next_to_read;
	const int rows = LESSER(STRIP_ROWS - top % STRIP_ROWS, transformer->end_of_reading - top);
	const struct surface strip =
		surface_strip(&transformer->ring, top % transformer->ring.height, rows);

	transformer->damaged =
		transformer->damaged || !reader_read(transformer->reader, top, &strip);
	transformer->next_to_read += rows;
}

static const uint8_t *source_row(void *context, int y)
{
	const struct plane_scaler *plane = context;
	struct transformer *transformer = plane->owner;
	const struct surface *ring = &transformer->ring;
	const int index = plane->index;

	y += plane->crop.top;
	if (transformer->in_place)
		return reader_row(transformer->reader, index, y);
	while (y >= shape_rows(ring->shape, index, transformer->next_to_read))
		read_strip(transformer);
	return surface_row(ring, index, y % ring->component[index].rows);
}

static bool set_up_plane(struct transformer *transformer, int index, bool full_range)
{
	const struct placement *placement = &transformer->placement;
	const struct geometry *geometry = &shapes[transformer->ring.shape];
	struct plane_scaler *plane = &transformer->plane[index];
	const uint8_t luma_black = full_range ? 0 : 16;

	*plane = (struct plane_scaler){
		.owner = transformer,
		.index = index,
		.channels = index && geometry->components == 2 ? 2 : geometry->bytes,
		.crop = area_of_component(placement->crop, transformer->ring.shape, index),
		.window = area_of_component(placement->window, transformer->strip.shape, index),
		.black = index ? 128 : luma_black,
	};
	plane->scaler = scaler_create(&(struct scaling){
		plane->channels, plane->crop.width, plane->crop.height, plane->window.width,
		plane->window.height, placement->mirror, source_row, plane });
	return plane->scaler != NULL;
}

static int ring_rows(const struct placement *placement)
{
	const int shrinkage = (placement->crop.height - 1) / placement->window.height + 1;
	const int rows = LESSER(MAX_LAG * shrinkage + STRIP_ROWS, placement->source.height);

	return (rows + STRIP_ROWS - 1) / STRIP_ROWS * STRIP_ROWS;
}

static bool allocate_rows(struct transformer *transformer, enum shape from, enum shape to)
{
	const struct placement *placement = &transformer->placement;
	const int width = placement->canvas.width;
	enum shape shape = shape_to_scale(from, to, placement->transpose);

	if (!surface_allocate(&transformer->ring, shape, placement->crop.width,
			      ring_rows(placement)))
		return false;
	if (!placement->transpose)
		return surface_allocate(&transformer->strip, shape, width, STRIP_ROWS);
	/* No shape has half the chroma down but all of it across. */
	if (shape == I422)
		shape = shape_detail(to) == 1 ? I420 : I444;
	return surface_allocate(&transformer->strip, shape, width, TRANSPOSED_ROWS) &&
	       surface_allocate(&transformer->transposed, shape, TRANSPOSED_ROWS, width);
}

struct transformer *transformer_create(struct source_reader *reader, const struct layout *from,
				       const struct placement *placement, enum shape to,
				       enum levels levels)
{
	const struct colorimetry colour = colour_of_source(from);
	const struct raw_format *source = raw_format_find(from->fourcc);
	struct transformer *transformer = calloc(1, sizeof(*transformer));

	if (!transformer)
		return NULL;
	transformer->reader = reader;
	transformer->placement = *placement;
	transformer->pipeline = pipeline_create(
		placement->transpose ? TRANSPOSED_ROWS : placement->canvas.width, &colour, levels);

	/* A JPEG's sampling is not known yet. Most are 4:2:2, and none can be scaled in place. */
	bool ready = transformer->pipeline &&
		     allocate_rows(transformer, source ? source->shape : YUYV, to);

	for (int i = 0; ready && i < shapes[transformer->ring.shape].components; i++)
		ready = set_up_plane(transformer, i,
				     colour.quantization == V4L2_QUANTIZATION_FULL_RANGE);
	if (ready)
		return transformer;
	transformer_destroy(transformer);
	return NULL;
}

void transformer_destroy(struct transformer *transformer)
{
	if (!transformer)
		return;
	for (size_t i = 0; i < COUNT_OF(transformer->plane); i++)
		scaler_destroy(transformer->plane[i].scaler);
	surface_free(&transformer->ring);
	surface_free(&transformer->strip);
	surface_free(&transformer->transposed);
	aligned_free(transformer->pipeline);
	free(transformer);
}

int transformer_step(const struct placement *placement)
{
	return placement->transpose ? TRANSPOSED_ROWS : STRIP_ROWS;
}

/* The plane's row of its window, for a row of the canvas. It may lie outside. */
static int row_in_window(const struct plane_scaler *plane, int y)
{
	return shape_rows(plane->owner->strip.shape, plane->index, y) - plane->window.top;
}

/* The source's row at which a row of the plane's crop begins. */
static int row_in_source(const struct plane_scaler *plane, int y)
{
	return (plane->crop.top + y) * (plane->index ? shapes[plane->owner->ring.shape].v_sub : 1);
}

/* How far the source has been read once the canvas is drawn down to `bottom`. */
static int read_until(const struct transformer *transformer, int bottom)
{
	const int grain = reader_grain(transformer->reader, transformer->ring.shape);
	int end = transformer->placement.crop.top / grain * grain;

	for (int i = 0; i < shapes[transformer->ring.shape].components; i++) {
		const struct plane_scaler *plane = &transformer->plane[i];
		const int drawn = LESSER(row_in_window(plane, bottom), plane->window.height);

		if (drawn > 0) {
			const int last = scaler_last_needed(plane->scaler, drawn - 1);

			end = GREATER(end, row_in_source(plane, last + 1));
		}
	}
	return LESSER((end + grain - 1) / grain * grain, transformer->placement.source.height);
}

/* Where to read from to draw the canvas from `top`: no further down than `limit`. */
static int read_from(const struct transformer *transformer, int top, int limit)
{
	const int grain = reader_grain(transformer->reader, transformer->ring.shape);

	for (int i = 0; i < shapes[transformer->ring.shape].components; i++) {
		const struct plane_scaler *plane = &transformer->plane[i];
		const int y = GREATER(row_in_window(plane, top), 0);

		if (y < plane->window.height) {
			const int first = scaler_first_needed(plane->scaler, y);

			limit = LESSER(limit, row_in_source(plane, first));
		}
	}
	return limit / grain * grain;
}

/* Bands overlap in the source. Each counts the rows after those that the band above it reads. */
void transformer_start(struct transformer *transformer, int first, int count)
{
	const struct placement *placement = &transformer->placement;
	const int top = placement->upside_down ? placement->canvas.height - first - count : first;
	const int first_counted = read_until(transformer, top);

	reader_count_from(transformer->reader, first_counted);
	transformer->in_place = reader_in_place(transformer->reader, transformer->ring.shape);
	transformer->next_to_read = read_from(transformer, top, first_counted);
	transformer->end_of_reading = read_until(transformer, top + count);
	transformer->damaged = false;
	for (int i = 0; i < shapes[transformer->ring.shape].components; i++) {
		struct plane_scaler *plane = &transformer->plane[i];

		plane->next_row = row_in_window(plane, top);
		scaler_start(plane->scaler);
	}
}

static void draw_row(struct plane_scaler *plane, uint8_t *row, int bytes)
{
	const int y = plane->next_row++;
	const bool in_window = y >= 0 && y < plane->window.height;

	if (!in_window || plane->window.width * plane->channels < bytes)
		memset(row, plane->black, bytes);
	if (in_window)
		scaler_row(plane->scaler, y, row + plane->window.left * plane->channels);
}

/* The components take turns, so that they want much the same rows of the ring. */
static void draw_strip(struct transformer *transformer, const struct surface *strip)
{
	const struct surface rows =
		transformer->placement.upside_down ? surface_flipped(strip) : *strip;
	const struct geometry *geometry = &shapes[rows.shape];

	for (int y = 0; y < rows.height; y++)
		for (int i = 0; i < (y % geometry->v_sub ? 1 : geometry->components); i++)
			draw_row(&transformer->plane[i],
				 surface_row(&rows, i, shape_rows(rows.shape, i, y)),
				 shape_row_bytes(rows.shape, i, rows.width));
}

static bool write_rows(struct transformer *transformer, const struct surface *out)
{
	struct surface strip = surface_strip(&transformer->strip, 0, out->height);

	if (pipeline_keeps_luma(transformer->pipeline, strip.shape, out->shape))
		strip.component[0] = out->component[0];
	draw_strip(transformer, &strip);
	return !transformer->damaged && pipeline_run(transformer->pipeline, &strip, out);
}

/* libyuv's ARGBRotate() allocates. */
static void transpose_bgra(const struct surface *in, const struct surface *out)
{
	for (int y = 0; y < out->height; y++) {
		uint8_t *row = surface_row(out, 0, y);

		for (int x = 0; x < out->width; x++)
			memcpy(row + 4 * x, surface_row(in, 0, x) + 4 * y, 4);
	}
}

static void transpose_planes(const struct surface *in, const struct surface *out)
{
	for (int i = 0; i < shapes[in->shape].components; i++)
		libyuv.TransposePlane(in->component[i].data, in->component[i].stride,
				      out->component[i].data, out->component[i].stride,
				      out->component[i].rows, in->component[i].rows);
}

static bool write_columns(struct transformer *transformer, const struct surface *out)
{
	const struct surface strip = surface_strip(&transformer->strip, 0, out->width);
	struct surface transposed = surface_columns(&transformer->transposed, 0, out->width);

	if (pipeline_keeps_luma(transformer->pipeline, strip.shape, out->shape))
		transposed.component[0] = out->component[0];
	draw_strip(transformer, &strip);
	(strip.shape == BGRA ? transpose_bgra : transpose_planes)(&strip, &transposed);
	return !transformer->damaged && pipeline_run(transformer->pipeline, &transposed, out);
}

/* The source is always read from the top down. It is the target that may be written backwards. */
bool transformer_read(struct transformer *transformer, const struct surface *out)
{
	const bool transpose = transformer->placement.transpose;
	const int step = transformer->strip.height;
	const int length = transpose ? out->width : out->height;
	const int strips = (length + step - 1) / step;

	for (int i = 0; i < strips; i++) {
		const int start = (transformer->placement.upside_down ? strips - 1 - i : i) * step;
		const struct surface part = (transpose ? surface_columns : surface_strip)(
			out, start, LESSER(step, length - start));

		if (!(transpose ? write_columns : write_rows)(transformer, &part))
			return false;
	}
	return true;
}
