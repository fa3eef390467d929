/* What the doctor has to say about a program or a device. */
#ifndef SHIM_TOOLS_DOCTOR_FINDING_H
#define SHIM_TOOLS_DOCTOR_FINDING_H

#include <limits.h>

#include "os/util.h"

#define MAX_FINDINGS 12
#define MAX_SENTENCE (PATH_MAX + 512)

/* From the mildest up. The wrapper warns of the last two. */
enum severity {
	SEVERITY_NOTE,
	SEVERITY_BROKEN,    /* it fails with or without the shim */
	SEVERITY_UNREACHED, /* the program runs, but the library never sees its calls */
	SEVERITY_CLASH,	    /* the loader would complain or give up if handed the library */
};

/* The sentences may hold any bytes from a file name or a driver, so they must be escaped. */
struct finding {
	const char *id; /* stable, for scripts */
	enum severity severity;
	char cause[MAX_SENTENCE];
	char remedy[MAX_SENTENCE]; /* may be empty */
};

struct findings {
	size_t count;
	struct finding item[MAX_FINDINGS];
};

#define PRINTF_LIKE(index) __attribute__((format(printf, index, (index) + 1)))

PRINTF_LIKE(4)
void found(struct findings *findings, enum severity severity, const char *id, const char *cause,
	   ...);

/* Completes the latest finding. */
PRINTF_LIKE(2) void advise(struct findings *findings, const char *remedy, ...);

/* How the remedy begins for every program that is out of the library's reach. */
#define USE_THE_RELAY                                                                              \
	"run v4l2-shim-relay on the camera, and give the program the node that it prints"

/* The first of the most severe findings, or NULL if there is nothing worse than a note. */
const struct finding *worst_problem(const struct findings *findings);

/* snprintf, which says whether all of it fitted. */
PRINTF_LIKE(3) bool compose(char *text, size_t size, const char *format, ...);

#endif
