/* Writing that cannot hurt the program. The caller has signals blocked, as a critical section does.
 */
#ifndef SHIM_OS_OUTPUT_H
#define SHIM_OS_OUTPUT_H

#include "os/util.h"

/* How long a reader may take nothing before it is given up on. */
#define OUTPUT_PATIENCE_MS 2000

/*
 * Returns the number of bytes written; if that is short, errno says why. Waits up to `patience_ms`
 * at a time for room, and leaves no SIGPIPE or SIGXFSZ behind.
 */
size_t output_write(int fd, const void *data, size_t size, int patience_ms);

/* Removes the last `size` bytes written, if `fd` is a file that still ends with them. */
void output_take_back(int fd, size_t size);

#endif
