/* Zeroed memory that does not come from malloc, which a signal handler may have interrupted. */
#ifndef SHIM_TRACE_SCRATCH_H
#define SHIM_TRACE_SCRATCH_H

#include <sys/mman.h>

#include "os/next.h"

struct scratch {
	uint8_t *bytes; /* NULL if there is none */
	size_t size;
};

static inline struct scratch scratch_take(size_t size)
{
	void *bytes =
		next_mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	return (struct scratch){ bytes == MAP_FAILED ? NULL : bytes, size };
}

static inline void scratch_drop(struct scratch *scratch)
{
	if (scratch->bytes)
		next_munmap(scratch->bytes, scratch->size);
	*scratch = (struct scratch){ 0 };
}

#endif
