#include "pixels/surface.h"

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

struct surface surface_strip(const struct surface *surface, int top, int height)
{
	struct surface strip = *surface;

	strip.height = height;
	for (int i = 0; i < shapes[surface->shape].components; i++) {
		struct samples *samples = &strip.component[i];
		const int above = shape_rows(surface->shape, i, top);

		samples->data += (ptrdiff_t)above * samples->stride;
		samples->rows =
			LESSER(samples->rows - above, shape_rows(surface->shape, i, height));
	}
	return strip;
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
