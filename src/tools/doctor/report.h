/* Everything that one run of the doctor found, and the two ways to print it. */
#ifndef SHIM_TOOLS_DOCTOR_REPORT_H
#define SHIM_TOOLS_DOCTOR_REPORT_H

#include "tools/doctor/escape.h"
#include "tools/doctor/program.h"
#include "tools/doctor/video.h"

struct report {
	struct installation installation;
	struct findings findings; /* of the installation and the machine */
	struct program program;	  /* its name is NULL if none was asked about */
	size_t video_count;
	struct video *videos;
	bool works;
	char command[2 * sizeof(struct shell_word) + 64];
	char relay[2 * sizeof(struct shell_word)]; /* the command, if the program needs it */
};

void report_as_text(const struct report *report);
void report_as_json(const struct report *report);

/* A string field of struct v4l2_capability, which a driver may have left unterminated. */
#define CAPABILITY_TEXT(video, field)                                                              \
	capability_text((video)->survey.plan.offer.capability.field,                               \
			sizeof((video)->survey.plan.offer.capability.field))                       \
		.text

struct capability_text {
	char text[33];
};

static inline struct capability_text capability_text(const uint8_t *field, size_t size)
{
	struct capability_text copy;

	compose(copy.text, sizeof(copy.text), "%.*s", (int)size, (const char *)field);
	return copy;
}

#endif
