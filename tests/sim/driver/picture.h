/* What the camera sees: eight upright bars, from white to black. */
#ifndef SIM_PICTURE_H
#define SIM_PICTURE_H

#include "layout.h"

struct colour {
	uint8_t r, g, b;
	uint8_t y, u, v;
};

/* The colour at column `x`. Of the traits, IS_BT709 and IS_FULL_RANGE count. */
struct colour picture_colour(uint32_t x, uint32_t width, uint32_t traits);

/* Fills one memory plane, and returns the bytes used. */
uint32_t picture_draw(const struct layout *layout, uint32_t traits, uint32_t plane, uint8_t *data);

uint32_t picture_encode_jpeg(const struct layout *layout, bool with_tables, uint8_t *data);

#endif
