#include "counters.h"

#include <dlfcn.h>
#include <link.h>
#include <pthread.h>
#include <stdint.h>
#include <string.h>

atomic_ulong counted_allocations;
atomic_ulong counted_locks;

#ifdef __GLIBC__

static uintptr_t first_caller;
static uintptr_t caller_range;

#define COUNT(counter)                                                                             \
	((counter) += (uintptr_t)__builtin_return_address(0) - first_caller < caller_range)

#define COUNTED(name, parameters, arguments)                                                       \
	void *__libc_##name parameters;                                                            \
	void *counted_##name parameters __asm__(#name);                                            \
	void *counted_##name parameters                                                            \
	{                                                                                          \
		COUNT(counted_allocations);                                                        \
		return __libc_##name arguments;                                                    \
	}

COUNTED(malloc, (size_t size), (size))
COUNTED(calloc, (size_t count, size_t size), (count, size))
COUNTED(realloc, (void *old, size_t size), (old, size))

int pthread_mutex_lock(pthread_mutex_t *mutex)
{
	static int (*_Atomic next)(pthread_mutex_t *);

	if (!next)
		next = (int (*)(pthread_mutex_t *))dlsym(RTLD_NEXT, "pthread_mutex_lock");
	COUNT(counted_locks);
	return next(mutex);
}

static int find_code(struct dl_phdr_info *library, size_t size, void *name)
{
	(void)size;
	for (unsigned i = 0; i < library->dlpi_phnum && strstr(library->dlpi_name, name); i++)
		if (library->dlpi_phdr[i].p_type == PT_LOAD &&
		    library->dlpi_phdr[i].p_flags & PF_X) {
			first_caller = library->dlpi_addr + library->dlpi_phdr[i].p_vaddr;
			caller_range = library->dlpi_phdr[i].p_memsz;
		}
	return 0;
}

bool count_calls_from(const char *name)
{
	if (name)
		dl_iterate_phdr(find_code, (void *)name);
	else
		caller_range = UINTPTR_MAX;
	return true;
}

#else

bool count_calls_from(const char *name)
{
	(void)name;
	return false;
}

#endif
