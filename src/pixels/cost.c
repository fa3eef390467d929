/* Ranks the sources for a target: by the detail that is missing, and then by the work. */
#include "pixels/pixels.h"
#include "pixels/shapes.h"

/* Each outweighs all that follow it. */
enum {
	COST_NO_COLOUR = 1024,
	COST_FEW_BITS = 512,
	COST_MOSAIC = 384, /* a device that offers anything else has a better ISP than this */
	COST_COMPRESSED = 256,
	COST_HALF_THE_CHROMA = 64,
	COST_OTHER_MODEL = 32,
	COST_OTHER_SAMPLING = 16,
	COST_OTHER_SHAPE = 8,
	COST_BYTE = 1,
};

static int loss(enum shape from, enum shape to)
{
	int cost = from == RGB565 ? COST_FEW_BITS : 0;

	if (from == GREY)
		return to == GREY ? 0 : COST_NO_COLOUR;
	for (int detail = shape_detail(from); detail < shape_detail(to); detail *= 2)
		cost += COST_HALF_THE_CHROMA;
	return cost;
}

static int work(enum shape from, enum shape to)
{
	if (from == to)
		return 0;
	return ((shapes[from].model == MODEL_RGB) != (shapes[to].model == MODEL_RGB)) *
		       COST_OTHER_MODEL +
	       (shape_detail(from) != shape_detail(to)) * COST_OTHER_SAMPLING + COST_OTHER_SHAPE +
	       shapes[from].bytes * COST_BYTE;
}

static int unpacking(const struct sample_packing *packing)
{
	if (packing->kind == PACKING_COMMON)
		return 0;
	return (packing->depth[0] < 8) * COST_FEW_BITS + COST_OTHER_SHAPE;
}

int pixels_cost(uint32_t from, uint32_t to)
{
	const struct raw_format *source = raw_format_find(from);
	const struct raw_format *target =
		raw_format_find(format_is_jpeg(to) ? V4L2_PIX_FMT_YUV420 : to);

	if (!target || !target->target)
		return -1;
	if (format_is_jpeg(from))
		return COST_COMPRESSED;
	if (!source)
		return -1;

	const struct sample_packing *packing = &format_find(from)->packing;

	/* Gamma makes bands of 8 bits, and more than 10 only take longer. */
	if (packing->kind == PACKING_BAYER)
		return COST_MOSAIC + (packing->depth[0] < 10 ? 16 : packing->depth[0]) * COST_BYTE;
	return loss(source->shape, target->shape) + work(source->shape, target->shape) +
	       unpacking(packing);
}
