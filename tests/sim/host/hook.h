/* A library for the place between the shim and the simulator, where a test can stall the driver. */
#ifndef HOST_HOOK_H
#define HOST_HOOK_H

#include <stdint.h>

#define HOOK_TRANSFER 1 /* in place of a request, for read() and write() */

/* The program defines it. It runs before each call on a character device. */
void before_driver_call(uint32_t request);

#endif
