/* What a driver offers and what the shim makes of it, learnt from the library's own stack. */
#ifndef SHIM_TOOLS_DOCTOR_SURVEY_H
#define SHIM_TOOLS_DOCTOR_SURVEY_H

#include "plan/plan.h"
#include "tools/doctor/board.h"

struct format_list {
	size_t count;
	uint32_t fourcc[MAX_FORMATS];
};

struct queue_survey {
	uint32_t fourcc; /* the driver's current format; 0 if it is no video */
	uint32_t width;
	uint32_t height;
	struct format_list rearranged; /* shown by the shim alone, with the same pixels */
	struct format_list converted;
};

struct survey {
	struct plan plan;
	struct board board;
	bool busy; /* another open file owns a queue */
	struct queue_survey queue[DIRECTIONS];
	const char *cost[METHODS]; /* NULL for a method that a program cannot use */
};

/* Asks questions only. Returns 0 or a negative errno. */
int survey_device(struct survey *survey, struct findings *findings, int fd, dev_t number,
		  const struct settings *chosen);

/* Such as "video capture", for either API. */
const char *queue_name(uint32_t type);

struct fourcc_name {
	char text[8];
};

struct fourcc_name fourcc_name(uint32_t fourcc);

#endif
