#include "frames/transfer.h"

#include <string.h>

#include "pixels/pixels.h"
#include "settings/settings.h"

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
	if (transform_turns(&layouts->transform) || layouts->shown.field != layouts->real.field)
		return RELATION_CONVERTED;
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

/* dlopen() waits for the loader, whose holder may be in a constructor that opens a camera. */
bool transfer_can_load(struct device *device, uint32_t fourcc)
{
	static atomic_bool tried[2];
	const enum lock_scope scope = device->lock.scope;

	if (!tried[format_is_jpeg(fourcc)]) {
		lock_release(&device->lock);
		pixels_available(fourcc);
		tried[format_is_jpeg(fourcc)] = true;
		lock_take_for(&device->lock, scope);
	}
	return pixels_available(fourcc);
}

bool transfer_arrange(struct layout *target, const struct layout *source, uint32_t fourcc,
		      uint32_t stride)
{
	target->colour = pixels_colour(source, fourcc);
	if (!format_is_jpeg(fourcc))
		return layout_arrange(target, format_find(fourcc), stride);
	target->fourcc = fourcc;
	target->format = NULL;
	target->components = 0;
	target->planes = 1;
	target->plane_size[0] = pixels_jpeg_size(target->width, target->height);
	return target->plane_size[0] && target->plane_size[0] <= MAX_PLANE_SIZE;
}

int transfer_set(struct transfer *transfer, const struct pool *pool, const struct layouts *layouts)
{
	struct transfer fresh = { pool->driver->device, *layouts,
				  .relation = layouts_relation(layouts) };
	const struct converter_options options = { settings()->threads, pool->uncached };
	const bool pairs = layouts->real.field == V4L2_FIELD_ALTERNATE &&
			   layouts->shown.field != V4L2_FIELD_ALTERNATE;

	if (fresh.relation == RELATION_CONVERTED) {
		fresh.converter = converter_create(&layouts->real, &layouts->shown,
						   &layouts->transform, &options);
		if (!fresh.converter || (pairs && field_pair_init(&fresh.fields, &layouts->real))) {
			transfer_clear(&fresh);
			return refuse(ENOMEM, "the conversion could not be set up");
		}
	}
	transfer_clear(transfer);
	*transfer = fresh;
	return 0;
}

void transfer_clear(struct transfer *transfer)
{
	if (transfer->converter)
		converter_destroy(transfer->converter);
	transfer->converter = NULL;
	field_pair_destroy(&transfer->fields);
}

void transfer_rest(struct transfer *transfer)
{
	transfer->fields.has_first = false;
	if (transfer->converter)
		converter_rest(transfer->converter);
}

void transfer_forked(struct transfer *transfer)
{
	if (!transfer->converter)
		return;
	converter_forked(transfer->converter);
	if (transfer->started && !atomic_load(&transfer->finished))
		converter_finish(transfer->converter);
	transfer->started = false;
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

bool transfer_start(struct transfer *transfer, const struct image *real, const struct image *shown)
{
	struct raw_settings *raw = converter_raw_settings(transfer->converter);
	struct image frame[2] = { *real };

	if (transfer_pairs_fields(transfer) &&
	    !field_pair_add(&transfer->fields, transfer->device, real, frame))
		return false;
	if (raw)
		raw->auto_white_balance = !transfer->device->metering.hold_white_balance;
	converter_start(transfer->converter, frame, shown);
	transfer->started = true;
	atomic_store(&transfer->finished, false);
	return true;
}

bool transfer_has_threads(const struct transfer *transfer)
{
	return transfer->converter && converter_has_threads(transfer->converter);
}

static void finish(struct transfer *transfer)
{
	if (!atomic_load(&transfer->finished))
		transfer->written = converter_finish(transfer->converter);
	atomic_store(&transfer->finished, true);
}

/* Once the device is unlocked, only a mutex that was taken before keeps the converter alive. */
void transfer_work(struct transfer *transfer)
{
	struct device *device = transfer->device;
	const bool is_my_turn = !pthread_mutex_trylock(&device->converting);
	const struct sleep sleep = device_begin_work(device);

	if (is_my_turn)
		finish(transfer);
	else
		pthread_mutex_lock(&device->converting);
	pthread_mutex_unlock(&device->converting);
	device_end_work(device, sleep);
}

size_t transfer_collect(struct transfer *transfer)
{
	struct device *device = transfer->device;

	pthread_mutex_lock(&device->converting);
	finish(transfer);
	pthread_mutex_unlock(&device->converting);
	transfer->started = false;

	const struct raw_statistics *raw = converter_raw_statistics(transfer->converter);
	const size_t written = transfer->written;

	device->bytes_copied += written;
	for (uint32_t i = 1; written && i < transfer->layouts.shown.planes; i++)
		device->bytes_copied += layout_payload(&transfer->layouts.shown, i);
	device->metering.measured = raw && written;
	if (device->metering.measured)
		device->metering.level = raw->green / 65536.0;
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
