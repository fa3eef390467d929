/* The register of the program's own mappings of video devices. A mapping outlives its device. */
#ifndef SHIM_STACK_MAPPINGS_H
#define SHIM_STACK_MAPPINGS_H

#include "os/util.h"

struct mapping {
	uintptr_t start;
	uintptr_t end;
	size_t skipped;	 /* bytes of the buffer before `start` that have been unmapped */
	int64_t offset;	 /* as given to mmap */
	uint64_t device; /* its id */
	uint64_t token;	 /* from struct map_request */
	int protection;
	char name[32]; /* the device's */
};

/* Returns 0 or -ENOMEM. */
int mappings_add(const struct mapping *mapping);

/* Takes no lock and makes no call, because every munmap asks. */
bool mappings_overlap(const void *address, size_t length);

/* Changes whenever a mapping comes or goes. Takes no lock. */
uint32_t mappings_version(void);

/* Forgets a range. True, with the first mapping that it touched, if there was one. */
bool mappings_remove(const void *address, size_t length, struct mapping *first);

/* Gives, call by call, each mapping with the token. `*cursor` starts at 0. */
bool mappings_next(uint64_t token, size_t *cursor, struct mapping *found);

/* The newest mapping that starts at the beginning of the buffer with this mmap offset. */
bool mappings_find(uint64_t device, int64_t offset, struct mapping *found);

/* A number that no earlier call has returned, and never 0. */
uint64_t mappings_new_token(void);

/* For fork, which must not catch the register half changed. */
void mappings_lock(void);
void mappings_unlock(void);

#endif
