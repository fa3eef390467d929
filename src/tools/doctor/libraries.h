/* The libraries that conversion loads at run time, and whether this machine has them. */
#ifndef SHIM_TOOLS_DOCTOR_LIBRARIES_H
#define SHIM_TOOLS_DOCTOR_LIBRARIES_H

#include "tools/doctor/finding.h"

struct needed_library {
	const char *name;
	const char *finding;	  /* the id of the note that it is missing */
	const char *loss;	  /* what follows from that */
	const char *const *files; /* ends with NULL; empty if the build left the library out */
	const char *packages;
	bool (*load)(void);
};

/* The last has no name. */
extern const struct needed_library needed_libraries[];

void libraries_note_missing(struct findings *findings);

#endif
