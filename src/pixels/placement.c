#include "pixels/placement.h"

/* `length` times a fraction, to the nearest even number that fits in `room`. */
static int scaled(int length, int numerator, int denominator, int room)
{
	const int64_t pairs = ((int64_t)length * numerator + denominator) / (2 * denominator);

	return (int)LESSER(2 * GREATER(pairs, 1), room);
}

/* The largest area in the middle of `room` that has the proportions of `model`. */
static struct area centred(struct extent model, struct extent room)
{
	struct area area = { .width = room.width, .height = room.height };
	const int64_t excess =
		(int64_t)room.width * model.height - (int64_t)model.width * room.height;

	if (excess > 0)
		area.width = scaled(room.height, model.width, model.height, room.width);
	else if (excess < 0)
		area.height = scaled(room.width, model.height, model.width, room.height);
	area.left = (room.width - area.width) / 4 * 2;
	area.top = (room.height - area.height) / 4 * 2;
	return area;
}

struct placement placement_for(struct extent source, struct extent target,
			       const struct transform *transform)
{
	const unsigned rotation = transform->rotation;
	const bool transpose = rotation == 90 || rotation == 270;
	const struct extent canvas =
		transpose ? (struct extent){ target.height, target.width } : target;

	return (struct placement){
		.source = source,
		.crop = centred(transform->scale == SCALE_CROP ? canvas : source, source),
		.canvas = canvas,
		.window = centred(transform->scale == SCALE_FIT ? source : canvas, canvas),
		.mirror = transform->hflip != (rotation == 180 || rotation == 270),
		.upside_down = transform->vflip != (rotation == 180 || rotation == 90),
		.transpose = transpose,
	};
}

bool placement_keeps_rows(const struct placement *placement)
{
	return !placement->mirror && !placement->transpose &&
	       placement->source.width == placement->canvas.width &&
	       placement->source.height == placement->canvas.height;
}
