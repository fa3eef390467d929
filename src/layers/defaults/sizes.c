#include "layers/defaults/sizes.h"

#include <string.h>

#define LARGEST_STEP 64

typedef struct v4l2_frmsize_discrete dimensions;

/* The extremes come first. */
static const dimensions candidates[] = {
	{ 1, 1 },     { 16384, 16384 }, { 320, 240 },  { 640, 360 },   { 640, 480 },   { 720, 480 },
	{ 720, 576 }, { 800, 600 },	{ 1280, 720 }, { 1920, 1080 }, { 3840, 2160 },
};

struct trial {
	struct layer *driver;
	const struct v4l2_format *current;
	uint32_t fourcc;
};

static bool equal(dimensions a, dimensions b)
{
	return a.width == b.width && a.height == b.height;
}

/* What the driver makes of a size; the current one if it will not say. */
static dimensions adjusted(const struct trial *trial, dimensions asked)
{
	struct v4l2_format format = *trial->current;
	struct v4l2_pix_format_mplane pix = pix_as_multi(&format);
	const dimensions current = { pix.width, pix.height };

	pix.pixelformat = trial->fourcc;
	pix.width = asked.width;
	pix.height = asked.height;
	memset(pix.plane_fmt, 0, sizeof(pix.plane_fmt));
	pix_store(&format, &pix);
	if (layer_ioctl(trial->driver, VIDIOC_TRY_FMT, &format) < 0)
		return current;
	pix = pix_as_multi(&format);
	return pix.pixelformat == trial->fourcc ? (dimensions){ pix.width, pix.height } : current;
}

/* 0 if the size cannot grow a little in this direction alone. */
static uint32_t find_step(const struct trial *trial, dimensions least, dimensions direction)
{
	for (uint32_t step = 1; step <= LARGEST_STEP; step *= 2) {
		const dimensions next = { least.width + step * direction.width,
					  least.height + step * direction.height };

		if (equal(adjusted(trial, next), next))
			return step;
	}
	return 0;
}

static bool find_range(const struct trial *trial, struct v4l2_frmsize_stepwise *range)
{
	const dimensions least = adjusted(trial, candidates[0]);
	const dimensions most = adjusted(trial, candidates[1]);

	if (most.width <= least.width || most.height <= least.height)
		return false;

	const uint32_t across = find_step(trial, least, (dimensions){ 1, 0 });
	const uint32_t down = across ? find_step(trial, least, (dimensions){ 0, 1 }) : 0;

	*range = (struct v4l2_frmsize_stepwise){ least.width,  most.width,  across,
						 least.height, most.height, down };
	return down;
}

static bool find_nth(const struct trial *trial, uint32_t index, dimensions *found)
{
	const struct v4l2_pix_format_mplane pix = pix_as_multi(trial->current);
	dimensions sizes[COUNT_OF(candidates) + 1] = { { pix.width, pix.height } };
	uint32_t count = 1;

	for (size_t i = 0; i < COUNT_OF(candidates) && count <= index; i++) {
		uint32_t place = 0;

		sizes[count] = adjusted(trial, candidates[i]);
		while (!equal(sizes[place], sizes[count]))
			place++;
		count += place == count;
	}
	if (index < count)
		*found = sizes[index];
	return index < count;
}

int tried_sizes(struct layer *driver, const struct v4l2_format *current,
		struct v4l2_frmsizeenum *size)
{
	const struct trial trial = { driver, current, size->pixel_format };
	struct v4l2_frmsize_stepwise range;

	*size = (struct v4l2_frmsizeenum){ .index = size->index, .pixel_format = trial.fourcc };
	if (find_range(&trial, &range)) {
		size->type = V4L2_FRMSIZE_TYPE_STEPWISE;
		size->stepwise = range;
		return size->index ? -EINVAL : 0;
	}
	size->type = V4L2_FRMSIZE_TYPE_DISCRETE;
	return find_nth(&trial, size->index, &size->discrete) ? 0 : -EINVAL;
}
