#include "frame.h"

#include <criterion/criterion.h>
#include <dlfcn.h>
#include <string.h>
#include <sys/mman.h>

#define UNTOUCHED 0xa5
#define NAMED(name) #name, V4L2_PIX_FMT_##name

/* From the byte tables in the kernel's documentation. */
const struct spec specs[] = {
	{ NAMED(GREY), KIND_GREY, 1, 1, .channel = { { 0, 0, 1 } } },
	{ NAMED(YUYV), KIND_YUV, 2, 1, .channel = { { 0, 0, 2 }, { 0, 1, 4 }, { 0, 3, 4 } } },
	{ NAMED(UYVY), KIND_YUV, 2, 1, .channel = { { 0, 1, 2 }, { 0, 0, 4 }, { 0, 2, 4 } } },
	{ NAMED(YUV420), KIND_YUV, 2, 2, .channel = { { 0, 0, 1 }, { 1, 0, 1 }, { 2, 0, 1 } } },
	{ NAMED(YUV420M), KIND_YUV, 2, 2, .channel = { { 0, 0, 1 }, { 1, 0, 1 }, { 2, 0, 1 } } },
	{ NAMED(YVU420), KIND_YUV, 2, 2, .channel = { { 0, 0, 1 }, { 2, 0, 1 }, { 1, 0, 1 } } },
	{ NAMED(YVU420M), KIND_YUV, 2, 2, .channel = { { 0, 0, 1 }, { 2, 0, 1 }, { 1, 0, 1 } } },
	{ NAMED(YUV422P), KIND_YUV, 2, 1, .channel = { { 0, 0, 1 }, { 1, 0, 1 }, { 2, 0, 1 } } },
	{ NAMED(YUV422M), KIND_YUV, 2, 1, .channel = { { 0, 0, 1 }, { 1, 0, 1 }, { 2, 0, 1 } } },
	{ NAMED(NV12), KIND_YUV, 2, 2, .channel = { { 0, 0, 1 }, { 1, 0, 2 }, { 1, 1, 2 } } },
	{ NAMED(NV12M), KIND_YUV, 2, 2, .channel = { { 0, 0, 1 }, { 1, 0, 2 }, { 1, 1, 2 } } },
	{ NAMED(NV21), KIND_YUV, 2, 2, .channel = { { 0, 0, 1 }, { 1, 1, 2 }, { 1, 0, 2 } } },
	{ NAMED(NV21M), KIND_YUV, 2, 2, .channel = { { 0, 0, 1 }, { 1, 1, 2 }, { 1, 0, 2 } } },
	{ NAMED(NV16), KIND_YUV, 2, 1, .channel = { { 0, 0, 1 }, { 1, 0, 2 }, { 1, 1, 2 } } },
	{ NAMED(NV16M), KIND_YUV, 2, 1, .channel = { { 0, 0, 1 }, { 1, 0, 2 }, { 1, 1, 2 } } },
	{ NAMED(NV61), KIND_YUV, 2, 1, .channel = { { 0, 0, 1 }, { 1, 1, 2 }, { 1, 0, 2 } } },
	{ NAMED(NV61M), KIND_YUV, 2, 1, .channel = { { 0, 0, 1 }, { 1, 1, 2 }, { 1, 0, 2 } } },
	{ NAMED(NV24), KIND_YUV, 1, 1, .channel = { { 0, 0, 1 }, { 1, 0, 2 }, { 1, 1, 2 } } },
	{ NAMED(NV42), KIND_YUV, 1, 1, .channel = { { 0, 0, 1 }, { 1, 1, 2 }, { 1, 0, 2 } } },
	{ NAMED(RGB24), KIND_RGB, 1, 1, .channel = { { 0, 0, 3 }, { 0, 1, 3 }, { 0, 2, 3 } } },
	{ NAMED(BGR24), KIND_RGB, 1, 1, .channel = { { 0, 2, 3 }, { 0, 1, 3 }, { 0, 0, 3 } } },
	{ NAMED(BGR32), KIND_RGB, 1, 1,
	  .channel = { { 0, 2, 4 }, { 0, 1, 4 }, { 0, 0, 4 }, { 0, 3, 4 } } },
	{ NAMED(XBGR32), KIND_RGB, 1, 1,
	  .channel = { { 0, 2, 4 }, { 0, 1, 4 }, { 0, 0, 4 }, { 0, 3, 4 } } },
	{ NAMED(ABGR32), KIND_RGB, 1, 1,
	  .channel = { { 0, 2, 4 }, { 0, 1, 4 }, { 0, 0, 4 }, { 0, 3, 4 } } },
	{ NAMED(RGB32), KIND_RGB, 1, 1,
	  .channel = { { 0, 1, 4 }, { 0, 2, 4 }, { 0, 3, 4 }, { 0, 0, 4 } } },
	{ NAMED(XRGB32), KIND_RGB, 1, 1,
	  .channel = { { 0, 1, 4 }, { 0, 2, 4 }, { 0, 3, 4 }, { 0, 0, 4 } } },
	{ NAMED(ARGB32), KIND_RGB, 1, 1,
	  .channel = { { 0, 1, 4 }, { 0, 2, 4 }, { 0, 3, 4 }, { 0, 0, 4 } } },
	{ NAMED(RGBA32), KIND_RGB, 1, 1,
	  .channel = { { 0, 0, 4 }, { 0, 1, 4 }, { 0, 2, 4 }, { 0, 3, 4 } } },
	{ NAMED(RGBX32), KIND_RGB, 1, 1,
	  .channel = { { 0, 0, 4 }, { 0, 1, 4 }, { 0, 2, 4 }, { 0, 3, 4 } } },
	{ NAMED(BGRA32), KIND_RGB, 1, 1,
	  .channel = { { 0, 3, 4 }, { 0, 2, 4 }, { 0, 1, 4 }, { 0, 0, 4 } } },
	{ NAMED(BGRX32), KIND_RGB, 1, 1,
	  .channel = { { 0, 3, 4 }, { 0, 2, 4 }, { 0, 1, 4 }, { 0, 0, 4 } } },
	{ NAMED(YVYU), KIND_YUV, 2, 1, .channel = { { 0, 0, 2 }, { 0, 3, 4 }, { 0, 1, 4 } } },
	{ NAMED(VYUY), KIND_YUV, 2, 1, .channel = { { 0, 1, 2 }, { 0, 2, 4 }, { 0, 0, 4 } } },
	{ NAMED(YVU422M), KIND_YUV, 2, 1, .channel = { { 0, 0, 1 }, { 2, 0, 1 }, { 1, 0, 1 } } },
	{ NAMED(YUV444M), KIND_YUV, 1, 1, .channel = { { 0, 0, 1 }, { 1, 0, 1 }, { 2, 0, 1 } } },
	{ NAMED(YVU444M), KIND_YUV, 1, 1, .channel = { { 0, 0, 1 }, { 2, 0, 1 }, { 1, 0, 1 } } },
	{ NAMED(YUV32), KIND_YUV, 1, 1, .channel = { { 0, 1, 4 }, { 0, 2, 4 }, { 0, 3, 4 } } },
	{ NAMED(AYUV32), KIND_YUV, 1, 1, .channel = { { 0, 1, 4 }, { 0, 2, 4 }, { 0, 3, 4 } } },
	{ NAMED(XYUV32), KIND_YUV, 1, 1, .channel = { { 0, 1, 4 }, { 0, 2, 4 }, { 0, 3, 4 } } },
	{ NAMED(VUYA32), KIND_YUV, 1, 1, .channel = { { 0, 2, 4 }, { 0, 1, 4 }, { 0, 0, 4 } } },
	{ NAMED(VUYX32), KIND_YUV, 1, 1, .channel = { { 0, 2, 4 }, { 0, 1, 4 }, { 0, 0, 4 } } },
	{ NAMED(YUVA32), KIND_YUV, 1, 1, .channel = { { 0, 0, 4 }, { 0, 1, 4 }, { 0, 2, 4 } } },
	{ NAMED(YUVX32), KIND_YUV, 1, 1, .channel = { { 0, 0, 4 }, { 0, 1, 4 }, { 0, 2, 4 } } },
	{ NAMED(RGB332), KIND_RGB, 1, 1, .bits = "rrrgggbb" },
	{ NAMED(RGB565), KIND_RGB, 1, 1, .bits = "rrrrrggggggbbbbb" },
	{ NAMED(RGB565X), KIND_RGB, 1, 1, .bits = "rrrrrggggggbbbbb", true },
	{ NAMED(RGB444), KIND_RGB, 1, 1, .bits = "xxxxrrrrggggbbbb" },
	{ NAMED(XRGB444), KIND_RGB, 1, 1, .bits = "xxxxrrrrggggbbbb" },
	{ NAMED(ARGB444), KIND_RGB, 1, 1, .bits = "xxxxrrrrggggbbbb" },
	{ NAMED(RGBX444), KIND_RGB, 1, 1, .bits = "rrrrggggbbbbxxxx" },
	{ NAMED(RGBA444), KIND_RGB, 1, 1, .bits = "rrrrggggbbbbxxxx" },
	{ NAMED(XBGR444), KIND_RGB, 1, 1, .bits = "xxxxbbbbggggrrrr" },
	{ NAMED(ABGR444), KIND_RGB, 1, 1, .bits = "xxxxbbbbggggrrrr" },
	{ NAMED(BGRX444), KIND_RGB, 1, 1, .bits = "bbbbggggrrrrxxxx" },
	{ NAMED(BGRA444), KIND_RGB, 1, 1, .bits = "bbbbggggrrrrxxxx" },
	{ NAMED(RGB555), KIND_RGB, 1, 1, .bits = "xrrrrrgggggbbbbb" },
	{ NAMED(XRGB555), KIND_RGB, 1, 1, .bits = "xrrrrrgggggbbbbb" },
	{ NAMED(ARGB555), KIND_RGB, 1, 1, .bits = "xrrrrrgggggbbbbb" },
	{ NAMED(RGBX555), KIND_RGB, 1, 1, .bits = "rrrrrgggggbbbbbx" },
	{ NAMED(RGBA555), KIND_RGB, 1, 1, .bits = "rrrrrgggggbbbbbx" },
	{ NAMED(XBGR555), KIND_RGB, 1, 1, .bits = "xbbbbbgggggrrrrr" },
	{ NAMED(ABGR555), KIND_RGB, 1, 1, .bits = "xbbbbbgggggrrrrr" },
	{ NAMED(BGRX555), KIND_RGB, 1, 1, .bits = "bbbbbgggggrrrrrx" },
	{ NAMED(BGRA555), KIND_RGB, 1, 1, .bits = "bbbbbgggggrrrrrx" },
	{ NAMED(RGB555X), KIND_RGB, 1, 1, .bits = "xrrrrrgggggbbbbb", true },
	{ NAMED(XRGB555X), KIND_RGB, 1, 1, .bits = "xrrrrrgggggbbbbb", true },
	{ NAMED(ARGB555X), KIND_RGB, 1, 1, .bits = "xrrrrrgggggbbbbb", true },
	{ NAMED(BGR666), KIND_RGB, 1, 1, .bits = "bbbbbbggggggrrrrrrxxxxxxxxxxxxxx", true },
	{ NAMED(YUV444), KIND_YUV, 1, 1, .bits = "xxxxyyyyuuuuvvvv" },
	{ NAMED(YUV555), KIND_YUV, 1, 1, .bits = "xyyyyyuuuuuvvvvv" },
	{ NAMED(YUV565), KIND_YUV, 1, 1, .bits = "yyyyyuuuuuuvvvvv" },
	{ NAMED(Y10), KIND_GREY, 1, 1, .bits = "xxxxxxyyyyyyyyxx" },
	{ NAMED(Y12), KIND_GREY, 1, 1, .bits = "xxxxyyyyyyyyxxxx" },
	{ NAMED(Y14), KIND_GREY, 1, 1, .bits = "xxyyyyyyyyxxxxxx" },
	{ NAMED(Y16), KIND_GREY, 1, 1, .bits = "yyyyyyyyxxxxxxxx" },
	{ NAMED(Y16_BE), KIND_GREY, 1, 1, .bits = "yyyyyyyyxxxxxxxx", true },
};
const size_t spec_count = COUNT_OF(specs);

const struct spec *spec_find(uint32_t fourcc)
{
	static const struct spec mosaic = {
		"Bayer", 0, KIND_GREY, 1, 1, .channel = { { 0, 0, 1 } }
	};
	size_t i = 0;

	if (format_find(fourcc) && format_find(fourcc)->packing.kind == PACKING_BAYER)
		return &mosaic;
	while (specs[i].fourcc != fourcc)
		cr_assert(++i < spec_count, "no such format: %#x", fourcc);
	return &specs[i];
}

/* Asks the loader, so that a fault in the code under test cannot pass for a missing library. */
void need_libyuv(void)
{
	if (!dlopen("libyuv.so.0", RTLD_NOW))
		cr_skip_test("libyuv is missing");
}

/* Maps a plane as `count` runs of `bytes` between guard pages, and returns their distance. */
static size_t map_runs(struct frame *frame, uint32_t plane, size_t bytes, size_t count)
{
	const size_t stride = page_ceil(bytes) + page_size();
	const size_t size = page_size() + stride * count;
	const bool at_end = frame->fence == AFTER_PLANES || frame->fence == AFTER_ROWS;
	uint8_t *mapping = mmap(NULL, size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	if (mapping == MAP_FAILED)
		cr_assert_fail("mmap: %s", strerror(errno));
	for (uint8_t *run = mapping + page_size(); run < mapping + size; run += stride) {
		if (bytes > 0 && mprotect(run, page_ceil(bytes), PROT_READ | PROT_WRITE))
			cr_assert_fail("mprotect: %s", strerror(errno));
		memset(run, UNTOUCHED, page_ceil(bytes));
	}
	frame->mapping[plane] = mapping;
	frame->mapping_size[plane] = size;
	frame->image.plane[plane] = mapping + page_size() + (at_end ? page_ceil(bytes) - bytes : 0);
	frame->image.size[plane] = stride * (count - 1) + bytes;
	return stride;
}

static bool rows_are_fenced(const struct frame *frame)
{
	return frame->fence == AFTER_ROWS || frame->fence == BEFORE_ROWS;
}

static void map_components(struct frame *frame)
{
	struct layout *layout = &frame->layout;
	size_t ends[MAX_COMPONENTS] = { 0 };

	for (uint32_t i = 0; i < layout->components; i++) {
		struct component *part = &layout->component[i];

		if (rows_are_fenced(frame)) {
			part->plane = i;
			part->offset = 0;
			part->stride = map_runs(frame, i, part->row_bytes, part->rows);
		} else {
			ends[part->plane] =
				part->offset + part->stride * (part->rows - 1) + part->row_bytes;
		}
	}
	for (uint32_t i = 0; i < MAX_COMPONENTS; i++)
		if (ends[i])
			map_runs(frame, i, ends[i], 1);
}

static void describe(struct frame *frame, uint32_t fourcc, const struct form *form)
{
	*frame = (struct frame){
		.fence = form->fence,
		.layout = { .type = V4L2_BUF_TYPE_VIDEO_CAPTURE,
			    .fourcc = fourcc,
			    .width = form->width,
			    .height = form->height,
			    .field = form->field,
			    .colour = form->colour,
			    .planes = 1 },
	};
}

void frame_create(struct frame *frame, uint32_t fourcc, const struct form *form)
{
	struct layout *layout = &frame->layout;
	const struct pixel_format *format = format_find(fourcc);

	describe(frame, fourcc, form);
	frame->spec = spec_find(fourcc);
	if (!format || !layout_arrange(layout, format, 0) ||
	    !layout_arrange(layout, format, layout->component[0].stride + form->padding))
		cr_assert_fail("cannot lay out %s", frame->spec->name);
	for (uint32_t i = 1; form->short_chroma && form->height > 1 && i < layout->components; i++)
		layout->component[i].rows = form->height / frame->spec->v_sub;
	map_components(frame);
}

void frame_create_coded(struct frame *frame, uint32_t fourcc, const struct form *form,
			const uint8_t *bytes, size_t size)
{
	describe(frame, fourcc, form);
	frame->fence = AFTER_PLANES;
	frame->layout.plane_size[0] = size;
	map_runs(frame, 0, size, 1);
	memcpy(frame->image.plane[0], bytes, size);
}

static uint8_t *row_of(const struct frame *frame, uint32_t component, uint32_t row)
{
	return image_component(&frame->image, &frame->layout, component) +
	       (size_t)row * frame->layout.component[component].stride;
}

static bool is_untouched(const uint8_t *bytes, size_t size)
{
	return bytes[0] == UNTOUCHED && memcmp(bytes, bytes + 1, size - 1) == 0;
}

void frame_destroy(struct frame *frame)
{
	const struct layout *layout = &frame->layout;

	for (uint32_t i = 0; i < layout->components; i++)
		for (uint32_t y = 0; y < layout->component[i].rows; y++)
			memset(row_of(frame, i, y), UNTOUCHED, layout->component[i].row_bytes);
	for (uint32_t i = 0; i < MAX_COMPONENTS && frame->mapping[i]; i++) {
		const size_t size = frame->mapping_size[i];
		const size_t stride =
			rows_are_fenced(frame) ? layout->component[i].stride : size - page_size();

		for (size_t run = page_size(); frame->spec && run < size; run += stride)
			if (!is_untouched(frame->mapping[i] + run, stride - page_size()))
				cr_assert_fail("%s %ux%u was written outside its rows",
					       frame->spec->name, layout->width, layout->height);
		munmap(frame->mapping[i], size);
	}
}

void frame_fill_with_noise(const struct frame *frame, uint64_t *seed)
{
	for (uint32_t i = 0; i < frame->layout.components; i++) {
		for (uint32_t y = 0; y < frame->layout.component[i].rows; y++) {
			uint8_t *row = row_of(frame, i, y);

			for (uint32_t x = 0; x < frame->layout.component[i].row_bytes; x++)
				row[x] = random_below(seed, 256);
		}
	}
}

uint8_t *frame_sample(const struct frame *frame, int channel, uint32_t column, uint32_t row)
{
	const struct channel *where = &frame->spec->channel[channel];

	return row_of(frame, where->component, row) + where->offset + column * where->step;
}

size_t frame_transform(const struct frame *from, const struct frame *to,
		       const struct transform *transform)
{
	struct converter *converter = converter_create(&from->layout, &to->layout, transform, NULL);
	struct image images[2] = { from->image };
	size_t size;

	if (!converter)
		cr_assert_fail("no converter from %.4s to %.4s", (const char *)&from->layout.fourcc,
			       (const char *)&to->layout.fourcc);
	if (from->layout.field == V4L2_FIELD_ALTERNATE && to->layout.field != V4L2_FIELD_ALTERNATE)
		images[1] = from[1].image;
	size = converter_run(converter, images, &to->image);
	converter_destroy(converter);
	return size;
}

bool frame_convert(const struct frame *from, const struct frame *to)
{
	return frame_transform(from, to, NULL) > 0;
}
