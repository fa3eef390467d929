/* One view of a format, whichever buffer type it belongs to. */
#ifndef BEHAVIOUR_FORMAT_H
#define BEHAVIOUR_FORMAT_H

#include "subject.h"

enum {
	MAX_PLANES = 3,
	SMALL_WIDTH = 320,
	SMALL_HEIGHT = 180,
};

struct format {
	struct v4l2_format raw;
	uint32_t planes;
	uint32_t sizes[MAX_PLANES];

	/* Video only. */
	uint32_t fourcc, width, height, field;
	uint32_t strides[MAX_PLANES];
};

struct format format_get(int fd, uint32_t type);

/* S_FMT as it is, for cases that expect a refusal or an adjustment. */
int format_try_to_set(int fd, uint32_t type, uint32_t width, uint32_t height, uint32_t field);

struct format format_set_size(int fd, uint32_t type, uint32_t width, uint32_t height);

/* Sets small frames at the highest rate, so that cases are quick. */
struct format format_set_usual(int fd, uint32_t type);

/* Makes every plane of a video format this many bytes larger. */
void format_resize(struct v4l2_format *raw, int64_t change);

#endif
