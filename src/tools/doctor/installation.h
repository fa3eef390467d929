/* The wrapper and the libraries that belong with this doctor. */
#ifndef SHIM_TOOLS_DOCTOR_INSTALLATION_H
#define SHIM_TOOLS_DOCTOR_INSTALLATION_H

#include <limits.h>

#include "tools/doctor/abi.h"

#define LIBRARY_NAME "libv4l2-shim.so"
#define MAX_LIBRARIES 8

struct library {
	char path[PATH_MAX];
	struct abi abi;
};

struct installation {
	char wrapper[PATH_MAX];	 /* as the user should type it */
	char expected[PATH_MAX]; /* where the first library is, or should be */
	size_t count;
	struct library library[MAX_LIBRARIES];
};

void installation_find(struct installation *installation);

#endif
