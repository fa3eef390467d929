/* The sizes and rates that go with each format. */
#include <string.h>

#include "camera.h"

static const struct v4l2_frmsize_discrete usual_sizes[] = {
	{ 320, 180 },	{ 640, 360 },	{ 640, 480 },	{ 1280, 720 },
	{ 1920, 1080 }, { 3840, 2160 }, { 7680, 4320 },
};
static const uint32_t usual_rates[] = { 5, 10, 15, 25, 30, 60 };

static bool differ_only_in_rate(const struct mode *a, const struct mode *b)
{
	return a->fourcc == b->fourcc && a->width == b->width && a->height == b->height;
}

static bool listed_size_at(const struct spec *spec, uint32_t fourcc, uint32_t index,
			   struct v4l2_frmsize_discrete *size)
{
	for (uint32_t i = 0; i < spec->mode_count; i++) {
		const struct mode *mode = &spec->modes[i];

		if (mode->fourcc != fourcc || (i && differ_only_in_rate(mode, mode - 1)) || index--)
			continue;
		*size = (struct v4l2_frmsize_discrete){ mode->width, mode->height };
		return true;
	}
	return false;
}

/* Without modes: the usual sizes, and then the described one unless it is among them. */
bool size_at(const struct camera *camera, uint32_t fourcc, uint32_t index,
	     struct v4l2_frmsize_discrete *size)
{
	if (camera->spec.mode_count)
		return listed_size_at(&camera->spec, fourcc, index, size);
	*size = (struct v4l2_frmsize_discrete){ camera->spec.width, camera->spec.height };
	if (has(camera, IS_FIXED) || has_quirk(camera, QUIRK_PICKY))
		return index == 0;
	for (size_t i = 0; i < COUNT_OF(usual_sizes); i++) {
		if (i == index)
			*size = usual_sizes[i];
		if (index >= COUNT_OF(usual_sizes) && !memcmp(size, &usual_sizes[i], sizeof(*size)))
			return false;
	}
	return index <= COUNT_OF(usual_sizes);
}

static uint64_t distance(uint64_t a, uint64_t b)
{
	return a > b ? a - b : b - a;
}

struct v4l2_frmsize_discrete nearest_size(const struct camera *camera, uint32_t fourcc,
					  uint32_t width, uint32_t height)
{
	struct v4l2_frmsize_discrete best = { GREATER(LESSER(width, camera->spec.max_side), 1),
					      GREATER(LESSER(height, camera->spec.max_side), 1) };
	struct v4l2_frmsize_discrete size;
	uint64_t least = UINT64_MAX;

	for (uint32_t i = 0; !has(camera, HAS_ANY_SIZE) && size_at(camera, fourcc, i, &size); i++) {
		const uint64_t error = distance(size.width, width) + distance(size.height, height);

		if (error < least) {
			least = error;
			best = size;
		}
	}
	return best;
}

static uint32_t usual_rate_at(const struct spec *spec, uint32_t index)
{
	if (index < COUNT_OF(usual_rates))
		return usual_rates[index];
	for (size_t i = 0; i < COUNT_OF(usual_rates); i++)
		if (usual_rates[i] == spec->fps)
			return 0;
	return index == COUNT_OF(usual_rates) ? spec->fps : 0;
}

uint32_t rate_at(const struct camera *camera, const struct mode *mode, uint32_t index)
{
	const struct spec *spec = &camera->spec;

	for (uint32_t i = 0; i < spec->mode_count; i++)
		if (differ_only_in_rate(&spec->modes[i], mode) && index-- == 0)
			return spec->modes[i].fps;
	return spec->mode_count ? 0 : usual_rate_at(spec, index);
}

static struct mode current_mode(const struct camera *camera)
{
	const struct layout *layout = &camera->layout;

	return (struct mode){ layout->format->fourcc, layout->width, layout->height, camera->fps };
}

uint32_t nearest_rate(const struct camera *camera, uint32_t fps)
{
	struct mode best = current_mode(camera);

	for (uint32_t i = 0, rate; (rate = rate_at(camera, &best, i)) != 0; i++)
		if (distance(rate, fps) < distance(best.fps, fps))
			best.fps = rate;
	return best.fps;
}

/* uvcvideo goes back to a size's default rate at every S_FMT. */
void reset_rate(struct camera *camera)
{
	const struct mode mode = current_mode(camera);
	const uint32_t rate = rate_at(camera, &mode, 0);

	if (camera->spec.mode_count && rate)
		camera->fps = rate;
}
