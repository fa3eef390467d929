#include "pixels/view.h"

#define VECTOR_BYTES 64
#define WIDEST_PIXEL 4

struct view view_of_image(const struct image *image, const struct layout *layout,
			  const struct raw_format *format)
{
	struct view view = { .shape = format->shape,
			     .width = layout->width,
			     .height = layout->height };

	for (uint32_t i = 0; i < layout->components; i++) {
		const struct component *component = &layout->component[i];

		view.component[format->v_first && i > 0 ? 3 - i : i] = (struct samples){
			.data = image_component(image, layout, i),
			.stride = component->stride,
			.rows = component->rows,
		};
	}
	return view;
}

static int aligned(int bytes)
{
	return (bytes + VECTOR_BYTES - 1) & ~(VECTOR_BYTES - 1);
}

size_t view_scratch_row(int width)
{
	return (size_t)aligned(width) * WIDEST_PIXEL;
}

struct view view_of_scratch(uint8_t *scratch, enum shape shape, int width, int height)
{
	struct view view = { .shape = shape, .width = width, .height = height };

	for (int i = 0; i < shapes[shape].components; i++) {
		struct samples *samples = &view.component[i];

		samples->data = scratch;
		samples->stride = aligned(shape_row_bytes(shape, i, width));
		samples->rows = shape_rows(shape, i, height);
		scratch += (size_t)samples->stride * samples->rows;
	}
	return view;
}

struct view view_strip(const struct view *view, int top, int height)
{
	struct view strip = *view;

	strip.height = height;
	for (int i = 0; i < shapes[view->shape].components; i++) {
		struct samples *samples = &strip.component[i];
		const int above = shape_rows(view->shape, i, top);

		samples->data += (size_t)above * samples->stride;
		samples->rows = LESSER(samples->rows - above, shape_rows(view->shape, i, height));
	}
	return strip;
}

struct view view_field(const struct view *view, int parity)
{
	struct view field = *view;

	field.height = (view->height + 1 - parity) / 2;
	for (int i = 0; i < shapes[view->shape].components; i++) {
		struct samples *samples = &field.component[i];

		samples->data += (size_t)parity * samples->stride;
		samples->stride *= 2;
		samples->rows = (samples->rows + 1 - parity) / 2;
	}
	return field;
}

bool view_is_short(const struct view *view)
{
	return shapes[view->shape].components > 1 &&
	       view->component[1].rows < shape_rows(view->shape, 1, view->height);
}
