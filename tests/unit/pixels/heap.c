#include "heap.h"

int __sanitizer_install_malloc_and_free_hooks(void (*on_malloc)(const volatile void *, size_t),
					      void (*on_free)(const volatile void *));

static _Thread_local size_t taken;
static _Thread_local size_t frees;

static void count(const volatile void *memory, size_t size)
{
	(void)memory;
	taken += size;
}

static void count_free(const volatile void *memory)
{
	(void)memory;
	frees++;
}

size_t heap_taken(void)
{
	static int installed;
	const size_t result = taken;

	if (!installed)
		installed = __sanitizer_install_malloc_and_free_hooks(count, count_free);
	taken = 0;
	return result;
}

size_t heap_frees(void)
{
	const size_t result = frees;

	frees = 0;
	return result;
}
