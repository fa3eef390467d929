#include "stack/bypass.h"

#include "os/heap.h"
#include "stack/device.h"
#include "stack/mappings.h"

enum label_state {
	LABEL_NONE,
	LABEL_ATTACHED,
	LABEL_TAKEN,
};

union label_words {
	struct label label;
	unsigned long words[sizeof(struct label) / sizeof(long)];
};

static struct bypass *_Atomic bypasses;

struct bypass *bypass_find(const struct device *device)
{
	struct bypass *bypass = atomic_load(&bypasses);

	while (bypass && atomic_load(&bypass->owner) != device)
		bypass = bypass->next;
	return bypass;
}

static struct bypass *reuse(const struct device *device)
{
	for (struct bypass *bypass = atomic_load(&bypasses); bypass; bypass = bypass->next) {
		const struct device *nobody = NULL;

		if (!atomic_compare_exchange_strong(&bypass->owner, &nobody, device))
			continue;
		atomic_store(&bypass->device_id, (uint32_t)device->id);
		atomic_store(&bypass->failure, 0);
		for (size_t i = 0; i < COUNT_OF(bypass->labels); i++)
			atomic_store(&bypass->labels[i].state, LABEL_NONE);
		return bypass;
	}
	return NULL;
}

struct bypass *bypass_claim(const struct device *device)
{
	struct bypass *bypass = reuse(device);

	if (bypass || !(bypass = heap_alloc(sizeof(*bypass))))
		return bypass;
	atomic_store(&bypass->owner, device);
	atomic_store(&bypass->device_id, (uint32_t)device->id);
	bypass->next = atomic_load(&bypasses);
	while (!atomic_compare_exchange_weak(&bypasses, &bypass->next, bypass))
		;
	return bypass;
}

/* The labels stay, since a DQBUF that is asleep keeps the file open and may yet get a buffer. */
void bypass_release(struct device *device)
{
	bypass_close(device);
	if (device->bypass)
		atomic_store(&device->bypass->owner, NULL);
	device->bypass = NULL;
}

void bypass_open(struct device *device)
{
	struct bypass_terms terms = { .ways = BYPASS_WAITS | BYPASS_EVENT_WAITS | BYPASS_BUFFERS };

	if (!device->bypass)
		return;
	for (struct layer *layer = device->top; layer && terms.ways; layer = layer->below)
		if (layer->ops->bypass)
			layer->ops->bypass(layer, &terms);
	atomic_store(&device->bypass->fd, own_number(&device->file));
	atomic_store(&device->bypass->terms, terms);
}

void bypass_close(struct device *device)
{
	if (device->bypass)
		atomic_store(&device->bypass->terms, (struct bypass_terms){ .ways = 0 });
}

void bypass_fail_with(struct device *device, int failure)
{
	if (device->bypass)
		atomic_store(&device->bypass->failure, failure);
}

bool bypass_has_dequeued(struct device *device)
{
	return device->bypass && atomic_exchange(&device->bypass->dequeued, false);
}

void bypass_never(struct layer *layer, struct bypass_terms *terms)
{
	(void)layer;
	terms->ways = 0;
}

/* Even with no subscription, since another thread may make one during the wait. */
void bypass_not_events(struct layer *layer, struct bypass_terms *terms)
{
	(void)layer;
	terms->ways &= ~BYPASS_EVENT_WAITS;
}

void bypass_retype(struct bypass_terms *terms, uint32_t upper, uint32_t lower)
{
	if (!terms->program_type)
		terms->program_type = (uint8_t)upper;
	if (!terms->driver_type || terms->driver_type == upper)
		terms->driver_type = (uint8_t)lower;
}

static struct shared_label *label_at(struct bypass *bypass, uint32_t index)
{
	return bypass && index < COUNT_OF(bypass->labels) ? &bypass->labels[index] : NULL;
}

void label_attach(struct device *device, uint32_t index, const struct label *label)
{
	struct shared_label *shared = label_at(device->bypass, index);
	const union label_words given = { *label };

	if (!shared)
		return;
	for (size_t i = 0; i < COUNT_OF(given.words); i++)
		atomic_store_explicit(&shared->words[i], given.words[i], memory_order_relaxed);
	atomic_store(&shared->state, LABEL_ATTACHED);
}

bool label_remove(struct device *device, uint32_t index)
{
	struct shared_label *shared = label_at(device->bypass, index);

	return shared && atomic_exchange(&shared->state, LABEL_NONE) == LABEL_TAKEN;
}

/* Once it counts as taken the buffer can be queued again, so the words are read first. */
bool label_take(struct bypass *bypass, uint32_t index, const struct v4l2_plane *filled,
		struct label *label)
{
	struct shared_label *shared = label_at(bypass, index);
	unsigned attached = LABEL_ATTACHED;
	union label_words found;

	if (!shared || atomic_load(&shared->state) != attached)
		return false;
	for (size_t i = 0; i < COUNT_OF(found.words); i++)
		found.words[i] = atomic_load_explicit(&shared->words[i], memory_order_relaxed);
	*label = found.label;
	return !filled->data_offset && filled->bytesused <= label->driver_length &&
	       label->mappings_version == mappings_version() &&
	       atomic_compare_exchange_strong(&shared->state, &attached, LABEL_TAKEN);
}
