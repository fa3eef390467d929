/* Judges captured frames, which should show eight colour bars from white to black. */
#ifndef BEHAVIOUR_PICTURE_H
#define BEHAVIOUR_PICTURE_H

#include "format.h"

/* Memory is filled with this before the device gets it, so that an old frame never passes. */
#define BLANK 0x5a

/* Where each memory plane's image starts. */
struct picture {
	const uint8_t *planes[MAX_PLANES];
};

bool picture_can_judge(uint32_t fourcc);

/* The bytes that the image takes up in one memory plane. */
uint32_t picture_size(const struct format *format, uint32_t plane);

bool picture_shows_bars(const struct format *format, struct picture picture, bool mirrored);

/* Fails unless video shows the bars. VBI and SDR data must only have been written. */
void check_picture(const struct format *format, struct picture picture);

bool is_blank(const uint8_t *data, size_t size);

#endif
