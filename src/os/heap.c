#include "os/heap.h"

#include <stdatomic.h>
#include <stdlib.h>

#include "os/util.h"

struct returned {
	struct returned *next;
};

static struct returned *_Atomic returned;

void *heap_alloc(size_t size)
{
	for (struct returned *block = atomic_exchange(&returned, NULL); block;) {
		struct returned *next = block->next;

		free(block);
		block = next;
	}
	return calloc(1, GREATER(size, sizeof(struct returned)));
}

void heap_free(void *memory)
{
	struct returned *block = memory;

#ifdef __SANITIZE_ADDRESS__ /* it should see a use after free as one */
	free(block);
	block = NULL;
#endif
	if (!block)
		return;
	block->next = atomic_load(&returned);
	while (!atomic_compare_exchange_weak(&returned, &block->next, block))
		;
}
