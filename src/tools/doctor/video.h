/* Whether the shim can serve a device node. */
#ifndef SHIM_TOOLS_DOCTOR_VIDEO_H
#define SHIM_TOOLS_DOCTOR_VIDEO_H

#include <glob.h>

#include "tools/doctor/finding.h"
#include "tools/doctor/survey.h"

struct video {
	const char *path;
	bool surveyed;
	struct survey survey;
	struct findings findings;
};

/* Every node that may have a queue, in order of number. The caller calls globfree(). */
void video_list(glob_t *nodes);

/* `video` starts as zeros. */
void video_examine(struct video *video, const char *path, const struct settings *chosen);

#endif
