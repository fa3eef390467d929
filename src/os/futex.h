#ifndef SHIM_OS_FUTEX_H
#define SHIM_OS_FUTEX_H

#include <sys/syscall.h>

#include "os/next.h"

/* From linux/futex.h, which not every toolchain ships. All are private to the process. */
enum futex_operation {
	FUTEX_OPERATION_WAIT = 128 | 0,
	FUTEX_OPERATION_WAKE = 128 | 1,
	FUTEX_OPERATION_CMP_REQUEUE = 128 | 4,
	FUTEX_OPERATION_WAKE_OP = 128 | 5,
};

/* No timeout is ever passed, so either call serves. */
#if !defined(SYS_futex) && defined(SYS_futex_time64)
#define SYS_futex SYS_futex_time64
#endif

/* Returns the kernel's result or a negative errno, and keeps errno. */
static inline int futex(const void *word, enum futex_operation operation, uint32_t value,
			const void *second_word, uint32_t second_value)
{
	const int saved_errno = errno;
	const int result = or_errno((int)next_syscall(SYS_futex, (long)word, operation, (long)value,
						      0, (long)second_word, (long)second_value));

	errno = saved_errno;
	return result;
}

#endif
