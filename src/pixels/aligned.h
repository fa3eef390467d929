/*
 * Memory that is aligned for vectors. Before 2.38, glibc's aligned_alloc() cannot reuse a block of
 * the same size, so the heap of a program that restarts its stream would grow to several times its
 * need.
 */
#ifndef SHIM_PIXELS_ALIGNED_H
#define SHIM_PIXELS_ALIGNED_H

#include <stddef.h>

/* A power of two below 256. NULL if there is no memory. */
void *aligned_malloc(size_t alignment, size_t size);
void aligned_free(void *memory);

#endif
