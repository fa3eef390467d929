#ifndef SHIM_OS_CLOCK_H
#define SHIM_OS_CLOCK_H

#include <stdint.h>

#define MICROSECOND ((int64_t)1000)
#define MILLISECOND ((int64_t)1000000)
#define SECOND ((int64_t)1000000000)

/* Nanoseconds on the clock of buffer time stamps. */
int64_t monotonic_now(void);

#endif
