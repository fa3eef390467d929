#include "pixels/aligned.h"

#include <stdint.h>
#include <stdlib.h>

/* The byte before the memory holds its distance from the start of the block. */
void *aligned_malloc(size_t alignment, size_t size)
{
	uint8_t *block = size <= PTRDIFF_MAX - alignment ? malloc(size + alignment) : NULL;

	if (!block)
		return NULL;

	const size_t skipped = alignment - (uintptr_t)block % alignment;

	block[skipped - 1] = (uint8_t)skipped;
	return block + skipped;
}

void aligned_free(void *memory)
{
	uint8_t *bytes = memory;

	if (bytes)
		free(bytes - bytes[-1]);
}
