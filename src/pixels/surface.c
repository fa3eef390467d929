#include "pixels/surface.h"

#include <stdlib.h>

#include "pixels/aligned.h"

#define VECTOR_BYTES 64
#define WIDEST_PIXEL 4

struct surface surface_of_image(const struct image *image, const struct layout *layout,
				const struct raw_format *format)
{
	struct surface surface = { .shape = format->shape,
				   .width = layout->width,
				   .height = layout->height };

	for (uint32_t i = 0; i < layout->components; i++) {
		const struct component *component = &layout->component[i];

		surface.component[format->v_first && i > 0 ? 3 - i : i] = (struct samples){
			.data = image_component(image, layout, i),
			.stride = component->stride,
			.rows = component->rows,
		};
	}
	return surface;
}

static int aligned(int bytes)
{
	return (bytes + VECTOR_BYTES - 1) & ~(VECTOR_BYTES - 1);
}

size_t surface_scratch_row(int width)
{
	return (size_t)aligned(width) * WIDEST_PIXEL;
}

struct surface surface_of_scratch(uint8_t *scratch, enum shape shape, int width, int height)
{
	struct surface surface = { .shape = shape, .width = width, .height = height };

	for (int i = 0; i < shapes[shape].components; i++) {
		struct samples *samples = &surface.component[i];

		samples->data = scratch;
		samples->stride = aligned(shape_row_bytes(shape, i, width));
		samples->rows = shape_rows(shape, i, height);
		scratch += (size_t)samples->stride * samples->rows;
	}
	return surface;
}

bool surface_allocate(struct surface *surface, enum shape shape, int width, int height)
{
	uint64_t size = 0;

	for (int i = 0; i < shapes[shape].components; i++)
		size += (uint64_t)aligned(shape_row_bytes(shape, i, width)) *
			shape_rows(shape, i, height);

	uint8_t *memory = size <= PTRDIFF_MAX ? aligned_malloc(VECTOR_BYTES, size) : NULL;

	if (memory)
		*surface = surface_of_scratch(memory, shape, width, height);
	return memory != NULL;
}

void surface_free(const struct surface *surface)
{
	aligned_free(surface->component[0].data);
}

static inline struct samples part_of(const struct surface *surface, int index, int left, int top,
				     int height)
{
	const struct samples *samples = &surface->component[index];

	if (index >= shapes[surface->shape].components)
		return (struct samples){ 0 };

	const int above = shape_rows(surface->shape, index, top);

	return (struct samples){
		surface_row(surface, index, above) + shape_row_bytes(surface->shape, index, left),
		samples->stride,
		LESSER(samples->rows - above, shape_rows(surface->shape, index, height)),
	};
}

/* It is built in one piece: copying it would wait for every store of pixels that came before. */
static inline struct surface part(const struct surface *surface, int left, int top, int width,
				  int height)
{
	return (struct surface){ surface->shape,
				 width,
				 height,
				 { part_of(surface, 0, left, top, height),
				   part_of(surface, 1, left, top, height),
				   part_of(surface, 2, left, top, height) } };
}

struct surface surface_strip(const struct surface *surface, int top, int height)
{
	return part(surface, 0, top, surface->width, height);
}

struct surface surface_columns(const struct surface *surface, int left, int width)
{
	return part(surface, left, 0, width, surface->height);
}

struct surface surface_flipped(const struct surface *surface)
{
	struct surface flipped = *surface;

	for (int i = 0; i < shapes[surface->shape].components; i++) {
		struct samples *samples = &flipped.component[i];

		samples->data = surface_row(surface, i, GREATER(samples->rows - 1, 0));
		samples->stride = -samples->stride;
	}
	return flipped;
}

struct surface surface_field(const struct surface *surface, int parity)
{
	struct surface field = *surface;

	field.height = (surface->height + 1 - parity) / 2;
	for (int i = 0; i < shapes[surface->shape].components; i++) {
		struct samples *samples = &field.component[i];

		samples->data += (ptrdiff_t)parity * samples->stride;
		samples->stride *= 2;
		samples->rows = (samples->rows + 1 - parity) / 2;
	}
	return field;
}

bool surface_is_short(const struct surface *surface)
{
	return shapes[surface->shape].components > 1 &&
	       surface->component[1].rows < shape_rows(surface->shape, 1, surface->height);
}
