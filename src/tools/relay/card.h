/* What readers see in place of the camera's picture. */
#ifndef SHIM_TOOLS_RELAY_CARD_H
#define SHIM_TOOLS_RELAY_CARD_H

#include "tools/relay/packing.h"

enum card {
	CARD_NONE, /* the camera's picture */
	CARD_BLANK,
	CARD_NO_SIGNAL,
};

/* Draws with tight rows, and returns the size. Only a JPEG is cut short at `room`. */
size_t card_draw(enum card card, const struct v4l2_pix_format *format, uint8_t *to, size_t room);

#endif
