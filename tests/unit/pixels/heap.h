/* Counts what this thread allocates, in any library, through AddressSanitizer. */
#ifndef TESTS_PIXELS_HEAP_H
#define TESTS_PIXELS_HEAP_H

#include <stddef.h>

/* Bytes allocated since the last call, whether or not they have been freed. */
size_t heap_taken(void);

/* Calls of free() since the last call. heap_taken() starts the counting. */
size_t heap_frees(void);

#endif
