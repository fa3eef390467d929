/*
 * Calls that go past the shim. A loopback node must not get the source's picture options, and
 * probing one disturbs the programs that read it.
 */
#ifndef SHIM_TOOLS_RELAY_DIRECT_H
#define SHIM_TOOLS_RELAY_DIRECT_H

#include <stdbool.h>

bool direct_init(void);

/* For reading and writing, and without blocking. */
int direct_open(const char *path);

int direct_ioctl(int fd, unsigned long request, void *arg);

#endif
