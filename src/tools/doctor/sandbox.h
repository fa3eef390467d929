/* Flatpak and Snap start a program in a sandbox, which LD_PRELOAD and the library do not enter. */
#ifndef SHIM_TOOLS_DOCTOR_SANDBOX_H
#define SHIM_TOOLS_DOCTOR_SANDBOX_H

#include "tools/doctor/launch.h"

/* Adds a finding if a file of the chain is such a launcher, or is a script that calls one. */
void sandbox_check(const struct chain *chain, struct findings *findings);

#endif
