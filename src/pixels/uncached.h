/* The one place that reads memory for which the processor has no cache. */
#ifndef SHIM_PIXELS_UNCACHED_H
#define SHIM_PIXELS_UNCACHED_H

#include "os/util.h"

/* Loads each byte once, going forwards in aligned vectors. memcpy() promises none of that. */
void uncached_copy(uint8_t *to, const uint8_t *from, size_t size);

#endif
