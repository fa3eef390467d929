/* The program's mappings of a device, from mmap() to munmap(). */
#include <string.h>

#include "files/calls.h"
#include "trace/trace.h"

static int map_and_record(struct device *device, struct map_request *map)
{
	struct mapping replaced;
	const int result = layer_mmap(device->top, map);

	if (result)
		return result;

	struct mapping mapping = {
		.start = (uintptr_t)map->address,
		.end = (uintptr_t)map->address + page_ceil(map->length),
		.offset = map->offset,
		.device = device->id,
		.token = map->token,
		.protection = map->protection,
	};

	memcpy(mapping.name, device->name, sizeof(mapping.name));
	mappings_remove(map->address, map->length, &replaced);
	if (!mappings_add(&mapping))
		return 0;
	next_munmap(map->address, map->length);
	return -ENOMEM;
}

/* Before a range is unmapped or mapped over. */
static void note_unmapping(void *address, size_t length)
{
	struct mapping first;
	struct critical_section section;

	if (!mappings_overlap(address, length) || (uintptr_t)address % page_size() ||
	    !critical_enter(&section, -1))
		return;
	if (mappings_remove(address, length, &first))
		trace_unmapped(&first, address, length);
	critical_leave(&section);
}

bool call_mmap(int fd, struct map_request *map, long *result)
{
	struct critical_section section;
	struct open_file *file = NULL;

	if (is_device(fd) && !(map->flags & MAP_ANONYMOUS) && critical_enter(&section, fd)) {
		file = files_get_checked(fd);
		if (file) {
			*result = call_lock(file, LOCK_BUFFERS);
			if (!*result)
				*result = map_and_record(&file->device, map);
			call_unlock(file);
		}
		critical_leave(&section);
	}
	if (!file && (map->flags & MAP_FIXED))
		note_unmapping(map->address, map->length);
	return file;
}

int call_munmap(void *address, size_t length, int (*unmap)(void *address, size_t length))
{
	note_unmapping(address, length);
	if (critical_current() || !atomic_load(&unmapping_is_guarded))
		return unmap(address, length);
	unmapping_begin();
	const int result = unmap(address, length);

	unmapping_end();
	return result;
}

void note_moving(void *from, size_t length, void *to, size_t new_length)
{
	struct mapping mapping;
	struct mapping replaced;
	struct critical_section section;

	if (!critical_enter(&section, -1))
		return;

	const bool ours = mappings_remove(from, length, &mapping);

	mappings_remove(to, new_length, &replaced);
	if (ours && mapping.start <= (uintptr_t)from) {
		mapping.skipped += (uintptr_t)from - mapping.start;
		mapping.start = (uintptr_t)to;
		mapping.end = mapping.start + page_ceil(new_length);
		mappings_add(&mapping);
	}
	critical_leave(&section);
}
