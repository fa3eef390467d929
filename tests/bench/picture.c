/*
 * Converts `frames=` pictures `from=` one format and size `to=` another, such as NV12/1920x1080,
 * with no device. `side=` says who does it. Reports the processor time for each.
 */
#include "picture.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../random.h"
#include "worker.h"

#define BUFFERS 4

static void with_shim(const struct conversion *conversion, uint8_t *in, uint8_t *out)
{
	static struct converter *converter;
	const struct image from = { .plane = { in }, .size = { conversion->from.plane_size[0] } };
	const struct image to = { .plane = { out }, .size = { conversion->to.plane_size[0] } };

	if (!converter)
		converter = converter_create(&conversion->from, &conversion->to,
					     &conversion->transform, NULL);
	REQUIRE(converter && converter_run(converter, &from, &to));
}

static picture_side *side_named(const char *name)
{
	static const struct {
		const char *name;
		picture_side *side;
	} sides[] = {
		{ "shim", with_shim },	   { "libyuv", with_libyuv },	{ "swscale", with_swscale },
		{ "libv4l", with_libv4l }, { "libjpeg", with_libjpeg },
	};
	size_t i = 0;

	while (strcmp(sides[i].name, name) != 0)
		REQUIRE(++i < COUNT_OF(sides));
	return sides[i].side;
}

static struct layout layout_option(const char *name)
{
	const char *text = text_option(name, "");
	struct layout layout = { .field = V4L2_FIELD_NONE };

	REQUIRE(strlen(text) > 4 && sscanf(text + 4, "/%ux%u", &layout.width, &layout.height) == 2);
	layout.fourcc = v4l2_fourcc(text[0], text[1], text[2], text[3]);
	layout.colour.colorspace = number_option("colorspace", V4L2_COLORSPACE_SRGB);
	if (format_is_jpeg(layout.fourcc))
		layout.plane_size[0] = pixels_jpeg_size(layout.width, layout.height);
	else
		REQUIRE(format_find(layout.fourcc) &&
			layout_arrange(&layout, format_find(layout.fourcc), 0));
	return layout;
}

/* Slopes and a little noise, which cost a JPEG encoder about what a camera's picture does. */
static void paint(const struct layout *layout, uint8_t *frame, double contrast)
{
	const struct sample_packing *packing = &layout->format->packing;
	const bool words = packing->kind == PACKING_BAYER && layout->format->bits == 16;
	uint64_t seed = 1;

	for (uint32_t i = 0; i < layout->components; i++) {
		const struct component *component = &layout->component[i];

		for (uint32_t at = 0; at < component->stride * component->rows; at++) {
			const int place =
				(int)(at % component->stride + at / component->stride) / 4 % 320;
			const int level =
				abs(place - 160) - 88 + (int)random_below(&seed, i ? 4 : 16);
			uint8_t *byte = frame + component->offset + at;

			*byte = 128 + level * contrast;
			if (words && at % 2)
				*byte >>= 16 - packing->depth[0];
		}
	}
}

static uint8_t *allocate(const struct layout *layout)
{
	uint8_t *frame = aligned_alloc(4096, (layout->plane_size[0] | 4095) + 1 + 4096);

	REQUIRE(frame);
	return frame;
}

void measure_picture(void)
{
	const struct conversion conversion = {
		layout_option("from"),
		layout_option("to"),
		{ SCALE_STRETCH, .rotation = number_option("rotation", 0) },
	};
	picture_side *const side = side_named(text_option("side", "shim"));
	const unsigned frames = number_option("frames", 40);
	uint8_t *in[BUFFERS];
	uint8_t *out[BUFFERS];

	for (size_t i = 0; i < BUFFERS; i++) {
		in[i] = allocate(&conversion.from);
		out[i] = allocate(&conversion.to);
		/* libjpeg gets the picture in full range, as it does from the shim. */
		paint(&conversion.from, in[i], side == with_libjpeg ? 255.0 / 219 : 1);
		side(&conversion, in[i], out[i]);
	}

	const double before = nanoseconds(CLOCK_PROCESS_CPUTIME_ID);

	for (unsigned i = 0; i < frames; i++)
		side(&conversion, in[i % BUFFERS], out[i % BUFFERS]);
	report("cpu", (nanoseconds(CLOCK_PROCESS_CPUTIME_ID) - before) / frames);
	for (size_t i = 0; i < BUFFERS; i++) {
		free(in[i]);
		free(out[i]);
	}
}
