/* Memory that can be mapped more than once. */
#ifndef SHIM_OS_MEMFD_H
#define SHIM_OS_MEMFD_H

#include "os/util.h"

/* An empty, close-on-exec file that can only grow, or a negative errno. */
int memfd_open(void);

/* Returns 0 or -ENOMEM. */
int memfd_grow(int fd, int64_t size);

#endif
