/* The loader ignores LD_PRELOAD for a program that gains privileges as it starts. */
#ifndef SHIM_TOOLS_DOCTOR_PRIVILEGE_H
#define SHIM_TOOLS_DOCTOR_PRIVILEGE_H

#include "tools/doctor/finding.h"

/* What this user would gain is a problem. What only other users would gain is a note. */
void privilege_check(const char *path, struct findings *findings);

#endif
