#include "layers/formats/sizes.h"

#include "settings/quirks.h"
#include "stack/device.h"
#include "stack/modes.h"

int sizes_of_sources(struct layer *driver, const uint32_t *sources, uint32_t count,
		     struct v4l2_frmsizeenum *size)
{
	const struct v4l2_frmsizeenum asked = *size;
	struct size_list list = { .count = 0 };
	const bool needs_list = has_quirk(driver->device->quirks, QUIRK_IGNORES_RANGES);
	const bool merges = (count > 1 || needs_list) && ask_size(driver, sources[0], 0, size) >= 0;

	if (merges && size->type == V4L2_FRMSIZE_TYPE_DISCRETE)
		for (uint32_t i = 0; i < count && list.count <= asked.index; i++)
			size_list_add_listed(&list, driver, sources[i]);
	else if (merges && needs_list)
		size_list_add_usual(&list, &size->stepwise);
	*size = asked;

	/* A range of sizes cannot be merged with a list. */
	const int result = list.count ? size_list_enumerate(&list, size)
				      : ask_size(driver, sources[0], asked.index, size);

	size->pixel_format = asked.pixel_format;
	return result;
}

struct interval_list {
	uint32_t count;
	struct v4l2_fract intervals[MAX_RATES];
};

/* Keeps the highest rate first, and each rate once. */
static void insert_interval(struct interval_list *list, struct v4l2_fract interval)
{
	uint32_t place = 0;

	while (place < list->count && rate_of(list->intervals[place]) > rate_of(interval))
		place++;
	if (list->count == MAX_RATES ||
	    (place < list->count && rate_of(list->intervals[place]) == rate_of(interval)))
		return;
	for (uint32_t i = list->count++; i > place; i--)
		list->intervals[i] = list->intervals[i - 1];
	list->intervals[place] = interval;
}

static int merged_interval(struct layer *driver, const uint32_t *sources, uint32_t count,
			   uint32_t wanted, struct v4l2_frmivalenum *interval)
{
	struct interval_list list = { .count = 0 };
	struct v4l2_frmivalenum listed = *interval;

	for (uint32_t i = 0; i < count; i++)
		for (uint32_t index = 0;
		     index < MAX_RATES && ask_interval(driver, sources[i], index, &listed) >= 0 &&
		     listed.type == V4L2_FRMIVAL_TYPE_DISCRETE;
		     index++)
			insert_interval(&list, listed.discrete);
	if (wanted >= list.count)
		return -EINVAL;
	interval->discrete = list.intervals[wanted];
	return 0;
}

int intervals_of_sources(struct layer *driver, const uint32_t *sources, uint32_t count,
			 struct v4l2_frmivalenum *interval)
{
	const struct v4l2_frmivalenum asked = *interval;
	uint32_t first = 0;

	while (first + 1 < count && ask_interval(driver, sources[first], 0, interval) < 0)
		first++;

	/* A range of rates cannot be merged with a list. */
	const int result = first + 1 == count || interval->type != V4L2_FRMIVAL_TYPE_DISCRETE
				   ? ask_interval(driver, sources[first], asked.index, interval)
				   : merged_interval(driver, sources + first, count - first,
						     asked.index, interval);

	interval->pixel_format = asked.pixel_format;
	interval->index = asked.index;
	return result;
}
