/* Runs the registered cases, each in a child, and prints one line for each. */
#ifndef BEHAVIOUR_RUNNER_H
#define BEHAVIOUR_RUNNER_H

#include "test.h"

struct selection {
	const char *label;     /* put before each name */
	char *const *patterns; /* ends with NULL; one that starts with '!' leaves cases out */
	const char *skips[4];  /* files whose lines hold a pattern and a reason; ends with NULL */
	bool quick;
	bool list_only;
};

/* For each case. */
extern int time_limit_s;

enum verdict run_cases(const struct selection *selection);

/* Learns what the subject is. Fails with a line of its own if that is not possible. */
enum verdict examine_subject(const char *label);

#endif
