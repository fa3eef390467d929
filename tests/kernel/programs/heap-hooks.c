/* The pixel tests watch the heap through ASan's hooks. This gives them those where it is absent. */
#include <errno.h>
#include <stdlib.h>

typedef void taken_hook(const volatile void *memory, size_t size);
typedef void freed_hook(const volatile void *memory);

int __sanitizer_install_malloc_and_free_hooks(taken_hook *taken, freed_hook *freed);
void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *memory, size_t size);
void *__libc_memalign(size_t alignment, size_t size);
void __libc_free(void *memory);

static taken_hook *_Atomic on_taken;
static freed_hook *_Atomic on_freed;

int __sanitizer_install_malloc_and_free_hooks(taken_hook *taken, freed_hook *freed)
{
	on_taken = taken;
	on_freed = freed;
	return 1;
}

static void *report_taken(void *memory, size_t size)
{
	if (memory && on_taken)
		on_taken(memory, size);
	return memory;
}

static void *report_freed(void *memory)
{
	if (memory && on_freed)
		on_freed(memory);
	return memory;
}

void *malloc(size_t size)
{
	return report_taken(__libc_malloc(size), size);
}

void *calloc(size_t nmemb, size_t size)
{
	return report_taken(__libc_calloc(nmemb, size), nmemb * size);
}

void *realloc(void *ptr, size_t size)
{
	return report_taken(__libc_realloc(report_freed(ptr), size), size);
}

void *aligned_alloc(size_t alignment, size_t size)
{
	return report_taken(__libc_memalign(alignment, size), size);
}

int posix_memalign(void **memptr, size_t alignment, size_t size)
{
	*memptr = aligned_alloc(alignment, size);
	return *memptr ? 0 : ENOMEM;
}

void free(void *ptr)
{
	__libc_free(report_freed(ptr));
}
