#include "pixels/shapes.h"

#include "pixels/pixels.h"

const struct geometry shapes[SHAPES] = {
	[GREY] = { MODEL_GREY, 1, 1, 1, 1 }, [I420] = { MODEL_YUV, 3, 1, 2, 2 },
	[I422] = { MODEL_YUV, 3, 1, 2, 1 },  [I444] = { MODEL_YUV, 3, 1, 1, 1 },
	[NV12] = { MODEL_YUV, 2, 1, 2, 2 },  [NV21] = { MODEL_YUV, 2, 1, 2, 2 },
	[NV16] = { MODEL_YUV, 2, 1, 2, 1 },  [NV61] = { MODEL_YUV, 2, 1, 2, 1 },
	[NV24] = { MODEL_YUV, 2, 1, 1, 1 },  [NV42] = { MODEL_YUV, 2, 1, 1, 1 },
	[YUYV] = { MODEL_YUV, 1, 2, 2, 1 },  [UYVY] = { MODEL_YUV, 1, 2, 2, 1 },
	[RGBP] = { MODEL_RGB, 3, 1, 1, 1 },  [RGB565] = { MODEL_RGB, 1, 2, 1, 1 },
	[BGR] = { MODEL_RGB, 1, 3, 1, 1 },   [RGB] = { MODEL_RGB, 1, 3, 1, 1 },
	[BGRA] = { MODEL_RGB, 1, 4, 1, 1 },  [ARGB] = { MODEL_RGB, 1, 4, 1, 1 },
	[RGBA] = { MODEL_RGB, 1, 4, 1, 1 },  [YVYU] = { MODEL_YUV, 1, 2, 2, 1 },
	[VYUY] = { MODEL_YUV, 1, 2, 2, 1 },  [ABGR] = { MODEL_RGB, 1, 4, 1, 1 },
};

/* Targets are offered in this order. */
static const struct raw_format raw_formats[] = {
	{ V4L2_PIX_FMT_YUYV, .shape = YUYV, .target = true },
	{ V4L2_PIX_FMT_UYVY, .shape = UYVY, .target = true },
	{ V4L2_PIX_FMT_YUV420, .shape = I420, .target = true },
	{ V4L2_PIX_FMT_YVU420, .shape = I420, .target = true, .v_first = true },
	{ V4L2_PIX_FMT_NV12, .shape = NV12, .target = true },
	{ V4L2_PIX_FMT_RGB24, .shape = RGB, .target = true },
	{ V4L2_PIX_FMT_BGR24, .shape = BGR, .target = true },
	{ V4L2_PIX_FMT_BGR32, .shape = BGRA, .target = true },
	{ V4L2_PIX_FMT_RGB32, .shape = ARGB, .target = true },
	{ V4L2_PIX_FMT_XBGR32, .shape = BGRA, .target = true },
	{ V4L2_PIX_FMT_XRGB32, .shape = ARGB, .target = true },
	{ V4L2_PIX_FMT_ABGR32, .shape = BGRA, .target = true },
	{ V4L2_PIX_FMT_ARGB32, .shape = ARGB, .target = true },
	{ V4L2_PIX_FMT_GREY, .shape = GREY, .target = true },
	{ V4L2_PIX_FMT_RGBA32, .shape = RGBA },
	{ V4L2_PIX_FMT_RGBX32, .shape = RGBA },
	{ V4L2_PIX_FMT_BGRA32, .shape = ABGR },
	{ V4L2_PIX_FMT_BGRX32, .shape = ABGR },
	{ V4L2_PIX_FMT_RGB565, .shape = RGB565 },
	{ V4L2_PIX_FMT_NV21, .shape = NV21 },
	{ V4L2_PIX_FMT_NV16, .shape = NV16 },
	{ V4L2_PIX_FMT_NV61, .shape = NV61 },
	{ V4L2_PIX_FMT_NV24, .shape = NV24 },
	{ V4L2_PIX_FMT_NV42, .shape = NV42 },
	{ V4L2_PIX_FMT_YVYU, .shape = YVYU },
	{ V4L2_PIX_FMT_VYUY, .shape = VYUY },
	{ V4L2_PIX_FMT_YUV422P, .shape = I422 },
	{ V4L2_PIX_FMT_YVU422M, .shape = I422, .v_first = true },
	{ V4L2_PIX_FMT_YUV444M, .shape = I444 },
	{ V4L2_PIX_FMT_YVU444M, .shape = I444, .v_first = true },
};

static const struct raw_format unpacked_formats[] = {
	[PACKING_GREY] = { .shape = GREY },
	[PACKING_YUV] = { .shape = I444 },
	[PACKING_RGB] = { .shape = RGBP },
	[PACKING_BAYER] = { .shape = RGBP },
};

int shape_detail(enum shape shape)
{
	const struct geometry *geometry = &shapes[shape];

	return geometry->model == MODEL_GREY ? 0 : 4 / (geometry->h_sub * geometry->v_sub);
}

const struct raw_format *raw_format_find(uint32_t fourcc)
{
	const struct pixel_format *format = format_find(fourcc);

	if (format && format->packing.kind != PACKING_COMMON)
		return &unpacked_formats[format->packing.kind];
	if (format && format->planes > 1 && format->twin)
		fourcc = format->twin;
	for (size_t i = 0; i < COUNT_OF(raw_formats); i++)
		if (raw_formats[i].fourcc == fourcc)
			return &raw_formats[i];
	return NULL;
}

uint32_t pixels_target(size_t index)
{
	for (size_t i = 0; i < COUNT_OF(raw_formats); i++)
		if (raw_formats[i].target && index-- == 0)
			return raw_formats[i].fourcc;
	return 0;
}
