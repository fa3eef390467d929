#include "layers/geometry/sizes.h"

/* Some programs take the largest size by default, so none is listed far above the device's. */
void list_scaled_sizes(struct size_list *list, struct layer *below, uint32_t fourcc,
		       bool transposed)
{
	struct v4l2_frmsize_stepwise range = { .max_width = 1920, .max_height = 1200 };

	size_list_add_listed(list, below, fourcc);
	for (uint32_t i = 0; i < list->count; i++) {
		list->sizes[i] = size_turned(list->sizes[i], transposed);
		range.max_width = GREATER(range.max_width, list->sizes[i].width);
		range.max_height = GREATER(range.max_height, list->sizes[i].height);
	}
	size_list_add_usual(list, &range);
}

struct candidate {
	struct v4l2_frmsize_discrete size;
	bool covers;
	int64_t missing_rate;
	uint64_t area;
};

static bool is_better(const struct candidate *a, const struct candidate *b)
{
	if (a->covers != b->covers)
		return a->covers;
	if (!a->covers)
		return a->area > b->area;
	return a->missing_rate != b->missing_rate ? a->missing_rate < b->missing_rate
						  : a->area < b->area;
}

struct v4l2_frmsize_discrete choose_source_size(struct layer *below, uint32_t fourcc,
						struct v4l2_frmsize_discrete wanted,
						struct v4l2_fract interval)
{
	const struct v4l2_fract shortest = { 1, 1000000 };
	struct candidate best = { .size = wanted };
	struct size_list list = { .count = 0 };

	size_list_add_listed(&list, below, fourcc);
	for (uint32_t i = 0; i < list.count; i++) {
		const struct v4l2_frmsize_discrete size = list.sizes[i];

		if (size.width == wanted.width && size.height == wanted.height)
			return size;

		struct candidate candidate = {
			.size = size,
			.covers = size.width >= wanted.width && size.height >= wanted.height,
			.area = (uint64_t)size.width * size.height,
		};

		if (candidate.covers && rate_of(interval)) {
			const int64_t highest =
				rate_of(nearest_interval(below, fourcc, size, shortest));

			candidate.missing_rate = GREATER(rate_of(interval) - highest, 0);
		}

		if (is_better(&candidate, &best))
			best = candidate;
	}
	return best.size;
}
