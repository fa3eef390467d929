#include "frames/fields.h"

#include <string.h>

#include "os/heap.h"
#include "os/next.h"

#define LONGEST_FIELD_MS 500

int field_pair_init(struct field_pair *pair, const struct layout *field)
{
	*pair = (struct field_pair){ .has_first = false };
	for (uint32_t i = 0; i < field->planes; i++) {
		pair->first.size[i] = layout_payload(field, i);
		pair->first.plane[i] = heap_alloc(pair->first.size[i]);
		if (!pair->first.plane[i])
			return -ENOMEM;
	}
	return 0;
}

void field_pair_destroy(struct field_pair *pair)
{
	for (uint32_t i = 0; i < VIDEO_MAX_PLANES; i++)
		heap_free(pair->first.plane[i]);
	*pair = (struct field_pair){ .has_first = false };
}

/* Both fields should share a number, but some drivers count each. */
static bool completes(const struct image *first, const struct image *second)
{
	return first->field != second->field &&
	       (second->sequence == first->sequence ||
		(first->field == V4L2_FIELD_TOP && second->sequence == first->sequence + 1));
}

static void keep(struct field_pair *pair, struct device *device, const struct image *field)
{
	for (uint32_t i = 0; i < VIDEO_MAX_PLANES && pair->first.plane[i]; i++) {
		const size_t size = LESSER(pair->first.size[i], field->size[i]);

		memcpy(pair->first.plane[i], field->plane[i], size);
		device->bytes_copied += size;
	}
	pair->first.field = field->field;
	pair->first.sequence = field->sequence;
	pair->missed = pair->has_first;
	pair->has_first = true;
	pair->just_kept = true;
}

/* A starved queue may never get both fields of a frame, and then one has to serve twice. */
bool field_pair_add(struct field_pair *pair, struct device *device, const struct image *field,
		    struct image frame[2])
{
	const bool complete = pair->has_first && completes(&pair->first, field);
	const size_t place = field->field == V4L2_FIELD_BOTTOM;

	if (!complete && !(pair->has_first && pair->missed)) {
		keep(pair, device, field);
		return false;
	}
	frame[place] = *field;
	frame[!place] = complete ? pair->first : *field;
	pair->has_first = false;
	return true;
}

void field_pair_await(struct device *device)
{
	struct pollfd driver = { .fd = own_number(&device->file), .events = POLLIN };
	const struct sleep sleep = device_begin_sleep(device);

	next_poll(&driver, 1, LONGEST_FIELD_MS);
	device_end_sleep(device, sleep);
}
