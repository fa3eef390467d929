/* Works out which file runs when a name is typed: through PATH, #! lines and env. */
#ifndef SHIM_TOOLS_DOCTOR_LAUNCH_H
#define SHIM_TOOLS_DOCTOR_LAUNCH_H

#include "tools/doctor/finding.h"

#define MAX_CHAIN 8

/* The program, then each interpreter in turn. */
struct chain {
	size_t count;
	char path[MAX_CHAIN][PATH_MAX];
};

/* Prefers an executable file, as a shell does, but settles for any. */
bool search_path(char path[PATH_MAX], const char *name);

/* The file at the end of the chain, or NULL after a finding that says why there is none. */
const char *launch_follow(struct chain *chain, const char *name, struct findings *findings);

#endif
