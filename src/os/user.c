/*
 * The kernel is asked to touch the memory first, through futex operations that change nothing.
 * Unlike process_vm_readv() they are cheap, and no sandbox or emulator leaves them out.
 */
#include "os/user.h"

#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>

#include "os/futex.h"

#ifndef MADV_POPULATE_READ
#define MADV_POPULATE_READ 22
#define MADV_POPULATE_WRITE 23
#endif

#define FUTEX_ADD_ZERO (1U << 28)
#define DEEPEST_STACK (1U << 20)

struct range {
	uintptr_t first;
	uintptr_t end;
};

static bool contains(struct range range, uintptr_t first, size_t size)
{
	return first >= range.first && first <= range.end && size <= range.end - first;
}

/*
 * Most arguments lie in a caller's frame, which needs no asking. A thread's own variables are just
 * above its stack, and the auxiliary vector's random bytes are above that of the main thread.
 */
static bool is_on_own_stack(uintptr_t first, size_t size)
{
	static PER_THREAD uintptr_t above_main_stack;
	const uintptr_t frame = (uintptr_t)__builtin_frame_address(0);

	if (!above_main_stack)
		above_main_stack = getauxval(AT_RANDOM);

	const uintptr_t top = above_main_stack - frame < DEEPEST_STACK
				      ? above_main_stack
				      : (uintptr_t)&above_main_stack;

	return top - frame < DEEPEST_STACK && contains((struct range){ frame, top }, first, size);
}

static bool word_accessible(uintptr_t address, bool write)
{
	static const uint32_t nobody_waits_here;
	const void *word = (const void *)(address & ~(uintptr_t)3);
	const void *other = &nobody_waits_here;

	if (write)
		return futex(other, FUTEX_OPERATION_WAKE_OP, 0, word, FUTEX_ADD_ZERO) != -EFAULT;
	return futex(word, FUTEX_OPERATION_CMP_REQUEUE, 0, other, 0) != -EFAULT;
}

/* One call answers for many pages, but not on every kernel or for every kind of memory. */
static bool pages_accessible(uintptr_t first, uintptr_t end, bool write)
{
	const int saved_errno = errno;

	if (!madvise((void *)first, end - first, write ? MADV_POPULATE_WRITE : MADV_POPULATE_READ))
		return true;
	errno = saved_errno;
	for (uintptr_t page = first; page < end; page += page_size())
		if (!word_accessible(page, write))
			return false;
	return true;
}

static bool accessible(uintptr_t first, size_t size, bool write)
{
	const uintptr_t last = first + size - 1;

	if (!size || is_on_own_stack(first, size))
		return true;
	if (!first || last < first || !word_accessible(first, write))
		return false;
	if (page_floor(first) == page_floor(last))
		return true;

	const uintptr_t second_page = page_floor(first) + page_size();

	return word_accessible(last, write) &&
	       (second_page == page_floor(last) ||
		pages_accessible(second_page, page_floor(last), write));
}

bool user_readable(const void *address, size_t size)
{
	return accessible((uintptr_t)address, size, false);
}

bool user_writable(void *address, size_t size)
{
	return accessible((uintptr_t)address, size, true);
}

bool user_likely_readable(const void *address, size_t size)
{
	static PER_THREAD struct range good[4];
	static PER_THREAD unsigned oldest;
	const uintptr_t first = (uintptr_t)address;

	/* An empty range proves nothing about its page. */
	if (!size || is_on_own_stack(first, size))
		return true;
	for (size_t i = 0; i < COUNT_OF(good); i++)
		if (contains(good[i], first, size))
			return true;
#ifdef __GLIBC__ /* musl's sbrk() is a system call */
	if (contains((struct range){ getauxval(AT_PHDR), (uintptr_t)sbrk(0) }, first, size))
		return true;
#endif
	if (!user_readable(address, size))
		return false;
	good[oldest++ % COUNT_OF(good)] =
		(struct range){ page_floor(first), page_ceil(first + size) };
	return true;
}

int user_read(void *to, const void *user, size_t size)
{
	if (!user_readable(user, size))
		return -EFAULT;
	if (size)
		memcpy(to, user, size);
	return 0;
}

int user_write(void *user, const void *from, size_t size)
{
	if (!user_writable(user, size))
		return -EFAULT;
	if (size)
		memcpy(user, from, size);
	return 0;
}
