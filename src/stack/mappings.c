#include "stack/mappings.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

#define BLOCK_ENTRIES 32

/* The bounds are repeated as atomics for the readers that take no lock. A free entry ends at 0. */
struct entry {
	atomic_uintptr_t start;
	atomic_uintptr_t end;
	uint64_t age;
	struct mapping mapping;
};

/* Blocks are never freed, for the same readers' sake. */
struct block {
	struct entry entries[BLOCK_ENTRIES];
	struct block *_Atomic next;
};

static pthread_mutex_t changing = PTHREAD_MUTEX_INITIALIZER;
static struct block *_Atomic blocks;
static uint64_t counter;
static atomic_uint version;

void mappings_lock(void)
{
	pthread_mutex_lock(&changing);
}

void mappings_unlock(void)
{
	pthread_mutex_unlock(&changing);
}

static struct entry *entry_at(size_t index)
{
	struct block *block = atomic_load(&blocks);

	for (; block && index >= BLOCK_ENTRIES; index -= BLOCK_ENTRIES)
		block = atomic_load(&block->next);
	return block ? &block->entries[index] : NULL;
}

static struct entry *free_entry(void)
{
	for (struct block *_Atomic *link = &blocks;; link = &atomic_load(link)->next) {
		if (!atomic_load(link))
			atomic_store(link, calloc(1, sizeof(struct block)));

		struct block *block = atomic_load(link);

		if (!block)
			return NULL;
		for (size_t i = 0; i < BLOCK_ENTRIES; i++)
			if (!block->entries[i].mapping.end)
				return &block->entries[i];
	}
}

static void publish(struct entry *entry)
{
	atomic_store(&entry->start, entry->mapping.start);
	atomic_store(&entry->end, entry->mapping.end);
	atomic_fetch_add(&version, 1);
}

uint32_t mappings_version(void)
{
	return atomic_load(&version);
}

static int add_locked(const struct mapping *mapping)
{
	struct entry *entry = free_entry();

	if (!entry)
		return -ENOMEM;
	entry->mapping = *mapping;
	entry->age = ++counter;
	publish(entry);
	return 0;
}

int mappings_add(const struct mapping *mapping)
{
	mappings_lock();
	const int result = add_locked(mapping);
	mappings_unlock();
	return result;
}

static bool overlaps(struct entry *entry, uintptr_t start, uintptr_t end)
{
	return start < atomic_load(&entry->end) && atomic_load(&entry->start) < end;
}

bool mappings_overlap(const void *address, size_t length)
{
	for (struct block *block = atomic_load(&blocks); block; block = atomic_load(&block->next))
		for (size_t i = 0; i < BLOCK_ENTRIES; i++)
			if (overlaps(&block->entries[i], (uintptr_t)address,
				     (uintptr_t)address + length))
				return true;
	return false;
}

/* What lies before the range stays in the entry; what lies after it gets a new one. */
static void cut(struct entry *entry, uintptr_t start, uintptr_t end)
{
	struct mapping rest = entry->mapping;

	entry->mapping.end = entry->mapping.start < start ? start : 0;
	publish(entry);
	if (rest.end > end) {
		rest.skipped += end - rest.start;
		rest.start = end;
		add_locked(&rest);
	}
}

bool mappings_remove(const void *address, size_t length, struct mapping *first)
{
	const uintptr_t start = (uintptr_t)address;
	const uintptr_t end = start + page_ceil(length);
	struct entry *entry;
	bool found = false;

	mappings_lock();
	for (size_t i = 0; (entry = entry_at(i)); i++) {
		if (!overlaps(entry, start, end))
			continue;
		if (!found)
			*first = entry->mapping;
		found = true;
		cut(entry, start, end);
	}
	mappings_unlock();
	return found;
}

bool mappings_next(uint64_t token, size_t *cursor, struct mapping *found)
{
	const struct entry *entry;

	mappings_lock();
	do
		entry = entry_at((*cursor)++);
	while (entry && (!entry->mapping.end || entry->mapping.token != token));
	if (entry)
		*found = entry->mapping;
	mappings_unlock();
	return entry;
}

bool mappings_find(uint64_t device, int64_t offset, struct mapping *found)
{
	const struct entry *entry;
	uint64_t newest = 0;

	mappings_lock();
	for (size_t i = 0; (entry = entry_at(i)); i++) {
		const struct mapping *mapping = &entry->mapping;

		if (mapping->end && mapping->device == device && mapping->offset == offset &&
		    !mapping->skipped && entry->age > newest) {
			newest = entry->age;
			*found = *mapping;
		}
	}
	mappings_unlock();
	return newest;
}

uint64_t mappings_new_token(void)
{
	mappings_lock();
	const uint64_t token = ++counter;
	mappings_unlock();
	return token;
}
