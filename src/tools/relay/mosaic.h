/* A JPEG of flat grey tiles, which takes no transform and so no library. */
#ifndef SHIM_TOOLS_RELAY_MOSAIC_H
#define SHIM_TOOLS_RELAY_MOSAIC_H

#include <stddef.h>
#include <stdint.h>

#define MOSAIC_TILE 8  /* pixels */
#define MOSAIC_STEP 16 /* levels are multiples of this */

struct mosaic {
	uint32_t width;
	uint32_t height;
	uint8_t (*level)(const void *context, uint32_t column, uint32_t row);
	const void *context;
};

/* Baseline 4:2:2, as webcams send. Returns the size, which is at most `room`. */
size_t mosaic_encode(const struct mosaic *mosaic, uint8_t *to, size_t room);

#endif
