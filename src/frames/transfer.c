#include "frames/transfer.h"

#include <string.h>

#include "pixels/pixels.h"

static bool rows_match(const struct layout *a, const struct layout *b)
{
	for (uint32_t i = 0; i < a->components; i++)
		if (a->component[i].stride != b->component[i].stride ||
		    a->component[i].rows != b->component[i].rows)
			return false;
	return true;
}

enum relation layouts_relation(const struct layouts *layouts)
{
	if (layout_same(&layouts->shown, &layouts->real))
		return RELATION_SAME;
	if (!layout_same_pixels(&layouts->shown, &layouts->real))
		return RELATION_CONVERTED;
	return rows_match(&layouts->shown, &layouts->real) ? RELATION_REPLANED : RELATION_REPACKED;
}

uint32_t layouts_parts(const struct layouts *layouts, struct part parts[VIDEO_MAX_PLANES])
{
	const enum relation relation = layouts_relation(layouts);
	uint32_t count = 0;

	for (; relation == RELATION_SAME && count < layouts->real.planes; count++)
		parts[count] = (struct part){ .shown_plane = count,
					      .real_plane = count,
					      .size = layout_payload(&layouts->real, count) };
	for (; relation == RELATION_REPLANED && count < layouts->real.components; count++) {
		const struct component *shown = &layouts->shown.component[count];
		const struct component *real = &layouts->real.component[count];

		parts[count] = (struct part){ shown->plane, shown->offset, real->plane,
					      real->offset, real->stride * real->rows };
	}
	return count;
}

int transfer_set(struct transfer *transfer, struct device *device, const struct layouts *layouts)
{
	const enum relation relation = layouts_relation(layouts);
	struct converter *converter = NULL;

	if (relation == RELATION_CONVERTED) {
		converter = converter_create(&layouts->real, &layouts->shown, NULL);
		if (!converter)
			return refuse(ENOMEM, "the conversion could not be set up");
	}
	transfer_clear(transfer);
	*transfer = (struct transfer){ device, *layouts, relation, converter };
	return 0;
}

void transfer_clear(struct transfer *transfer)
{
	if (transfer->converter)
		converter_destroy(transfer->converter);
	transfer->converter = NULL;
}

/* Copies where the span overlaps the `size` shown bytes at `offset`, whose real twin is `real`. */
static void copy_overlap(const struct transfer *transfer, const struct span *span, size_t offset,
			 size_t size, uint8_t *real)
{
	const size_t first = GREATER(offset, span->offset);
	const size_t end = LESSER(offset + size, span->offset + span->size);

	if (first >= end)
		return;

	uint8_t *shown = span->data + (first - span->offset);

	real += first - offset;
	if (V4L2_TYPE_IS_OUTPUT(transfer->layouts.real.type))
		memcpy(real, shown, end - first);
	else
		memcpy(shown, real, end - first);
	transfer->device->bytes_copied += end - first;
}

static void copy_component(const struct transfer *transfer, const struct span *span, uint32_t index,
			   uint8_t *data)
{
	const struct component *shown = &transfer->layouts.shown.component[index];
	const struct component *real = &transfer->layouts.real.component[index];
	const size_t end = span->offset + span->size;

	if (transfer->relation == RELATION_REPLANED) {
		copy_overlap(transfer, span, shown->offset, (size_t)shown->stride * shown->rows,
			     data);
		return;
	}

	size_t row =
		span->offset > shown->offset ? (span->offset - shown->offset) / shown->stride : 0;

	for (; row < shown->rows && shown->offset + row * shown->stride < end; row++)
		copy_overlap(transfer, span, shown->offset + row * shown->stride, shown->row_bytes,
			     data + LESSER(row, real->rows - 1) * real->stride);
}

void transfer_span(const struct transfer *transfer, const struct image *real,
		   const struct span *span)
{
	const struct layouts *layouts = &transfer->layouts;

	if (transfer->relation == RELATION_SAME) {
		copy_overlap(transfer, span, 0, real->size[span->plane], real->plane[span->plane]);
		return;
	}
	for (uint32_t i = 0; i < layouts->shown.components; i++)
		if (layouts->shown.component[i].plane == span->plane)
			copy_component(transfer, span, i, image_component(real, &layouts->real, i));
}

bool transfer_convert(const struct transfer *transfer, const struct image *real,
		      const struct image *shown)
{
	struct raw_settings *raw = converter_raw_settings(transfer->converter);
	struct metering *metering = &transfer->device->metering;

	transfer->device->bytes_copied += layout_payload(&transfer->layouts.shown, 0);
	if (raw)
		raw->auto_white_balance = !metering->hold_white_balance;

	const size_t written = converter_run(transfer->converter, real, shown);

	metering->measured = raw && written;
	if (metering->measured)
		metering->level = converter_raw_statistics(transfer->converter)->green / 65536.0;
	return written;
}

void transfer_slide(const struct transfer *transfer, uint8_t *plane, size_t offset, size_t size)
{
	memmove(plane, plane + offset, size);
	transfer->device->bytes_copied += size;
}

bool transfer_accepts(const struct transfer *transfer, const struct image *real)
{
	const struct layout *layout = &transfer->layouts.real;

	if (transfer->relation == RELATION_SAME)
		return true;
	for (uint32_t i = 0; i < layout->planes; i++)
		if (real->size[i] < (layout->format ? layout_payload(layout, i) : 1))
			return false;
	return true;
}

size_t transfer_shown_size(const struct transfer *transfer, uint32_t plane, size_t real_size)
{
	const struct layout *shown = &transfer->layouts.shown;

	if (transfer->relation != RELATION_SAME)
		return layout_payload(shown, plane);
	return shown->format ? LESSER(real_size, shown->plane_size[plane]) : real_size;
}

size_t transfer_real_size(const struct transfer *transfer, uint32_t plane, size_t size)
{
	const struct layout *real = &transfer->layouts.real;

	if (transfer->relation == RELATION_SAME)
		return transfer_shown_size(transfer, plane, size);
	return real->format ? LESSER(size, layout_payload(real, plane)) : size;
}
