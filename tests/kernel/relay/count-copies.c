/* Preloaded, it prints at exit how many bytes the program's own code has passed to memcpy(). */
#include <errno.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/auxv.h>
#include <unistd.h>

void *memmove(void *to, const void *from, size_t size);
void *memcpy(void *to, const void *from, size_t size);

static uintptr_t program_start;
static uintptr_t program_end;
static unsigned long long copied;

void *memcpy(void *to, const void *from, size_t size)
{
	const uintptr_t caller = (uintptr_t)__builtin_return_address(0);

	if (caller >= program_start && caller < program_end)
		copied += size;
	return memmove(to, from, size);
}

__attribute__((constructor)) static void start(void)
{
	program_start = getauxval(AT_PHDR);
	program_end = (uintptr_t)sbrk(0);
}

__attribute__((destructor)) static void finish(void)
{
	fprintf(stderr, "%s copied %llu\n", program_invocation_short_name, copied);
}
