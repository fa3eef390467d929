/* What the frames of a device with the word `texture` must hold. */
#ifndef SIM_LAYERS_PICTURE_H
#define SIM_LAYERS_PICTURE_H

#include "video.h"

struct picture {
	uint32_t fourcc;
	uint32_t width;
	uint32_t height;
	size_t size;
	uint8_t data[]; /* tight planes, one after the other */
};

/* As a driver that needs no help gives it. No device may be open. The caller frees it. */
struct picture *picture_of(uint32_t fourcc, uint32_t width, uint32_t height);

/* As the library converts it from such a driver's `source`. */
struct picture *picture_from(uint32_t source, uint32_t fourcc, uint32_t width, uint32_t height);

void assert_frame(const struct video *video, const struct frame *frame,
		  const struct picture *expected);

/* Sets the picture's format, and checks more frames than there are buffers. */
#define CAPTURED_FRAMES 6
void assert_captures(struct video *video, uint32_t memory, const struct picture *expected);

#endif
