/*
 * Follows the processor's own loads in uncached_copy(), as it is built for use. Each faults, is let
 * through for a single step, and so is seen.
 */
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

#include "pixels/uncached.h"

#define SKIPPED 77

#ifdef __x86_64__

#define TRAP_FLAG 0x100
#define VECTOR 16
#define BURST 64
#define MAX_SIZE 300
#define MAX_NARROW_LOADS 10 /* of 1, 2 and three times 4 bytes, at either end */

static uint8_t *page;
static const uint8_t *volatile loads[MAX_SIZE];
static volatile size_t load_count;

static void on_fault(int signal, siginfo_t *info, void *context)
{
	(void)signal;
	if (load_count == MAX_SIZE)
		_exit(1);
	loads[load_count++] = info->si_addr;
	mprotect(page, page_size(), PROT_READ);
	((ucontext_t *)context)->uc_mcontext.gregs[REG_EFL] |= TRAP_FLAG;
}

static void on_step(int signal, siginfo_t *info, void *context)
{
	(void)signal;
	(void)info;
	mprotect(page, page_size(), PROT_NONE);
	((ucontext_t *)context)->uc_mcontext.gregs[REG_EFL] &= ~TRAP_FLAG;
}

/* The compiler may order the loads within one burst as it likes. */
static bool loads_are_right(const uint8_t *from, size_t size)
{
	for (size_t i = 0; i < load_count; i++) {
		if (loads[i] < from || loads[i] >= from + size)
			return false;
		for (size_t earlier = 0; earlier < i; earlier++)
			if (loads[earlier] == loads[i] ||
			    (loads[earlier] - page) / BURST > (loads[i] - page) / BURST)
				return false;
	}
	return load_count >= size / BURST && load_count <= size / VECTOR + MAX_NARROW_LOADS;
}

static bool check(size_t offset, size_t size)
{
	uint8_t copy[MAX_SIZE + 1] = { 0 };

	load_count = 0;
	mprotect(page, page_size(), PROT_NONE);
	uncached_copy(copy, page + offset, size);
	mprotect(page, page_size(), PROT_READ);
	if (loads_are_right(page + offset, size) && !memcmp(copy, page + offset, size) &&
	    !copy[size])
		return true;
	printf("%zu bytes from offset %zu were copied wrongly, in %zu loads\n", size, offset,
	       load_count);
	return false;
}

int main(void)
{
	sigaction(SIGSEGV, &(struct sigaction){ .sa_sigaction = on_fault, .sa_flags = SA_SIGINFO },
		  NULL);
	sigaction(SIGTRAP, &(struct sigaction){ .sa_sigaction = on_step, .sa_flags = SA_SIGINFO },
		  NULL);
	page = mmap(NULL, page_size(), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	for (size_t i = 0; i < page_size(); i++)
		page[i] = 1 + i % UINT8_MAX;
	for (size_t offset = 0; offset < BURST; offset++)
		for (size_t size = 0; size <= MAX_SIZE; size += 1 + size / 2)
			if (!check(offset, size))
				return 1;
	puts("ok - each byte is loaded once, in order, and by the widest loads");
	return 0;
}

#else

int main(void)
{
	puts("single steps are taken only on x86-64");
	return SKIPPED;
}

#endif
