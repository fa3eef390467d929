/* Asks the layers beneath about frame sizes and rates. */
#ifndef SHIM_STACK_MODES_H
#define SHIM_STACK_MODES_H

#include "stack/layer.h"

#define MAX_SIZES 128
#define MAX_RATES 64

struct size_list {
	uint32_t count;
	struct v4l2_frmsize_discrete sizes[MAX_SIZES];
};

/* Does nothing for a size that is in the list. */
void size_list_add(struct size_list *list, struct v4l2_frmsize_discrete size);

/* Adds those of the sizes that programs usually ask for which lie in the range. */
void size_list_add_usual(struct size_list *list, const struct v4l2_frmsize_stepwise *range);

/* Adds a format's discrete sizes, as far as it has any. */
void size_list_add_listed(struct size_list *list, struct layer *layer, uint32_t fourcc);

/* Answers ENUM_FRAMESIZES. */
int size_list_enumerate(const struct size_list *list, struct v4l2_frmsizeenum *size);

int ask_size(struct layer *layer, uint32_t fourcc, uint32_t index, struct v4l2_frmsizeenum *size);

/* At the size that `interval` holds. */
int ask_interval(struct layer *layer, uint32_t fourcc, uint32_t index,
		 struct v4l2_frmivalenum *interval);

/* In frames for each thousand seconds. */
static inline int64_t rate_of(struct v4l2_fract interval)
{
	return interval.numerator ? (int64_t)interval.denominator * 1000 / interval.numerator : 0;
}

uint64_t rate_distance(struct v4l2_fract a, struct v4l2_fract b);

/* The listed interval that is nearest to the one wanted, or that one itself if none is listed. */
struct v4l2_fract nearest_interval(struct layer *layer, uint32_t fourcc,
				   struct v4l2_frmsize_discrete size, struct v4l2_fract wanted);

#endif
