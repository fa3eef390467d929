/* Why a device node cannot be opened, and who else has it open. */
#ifndef SHIM_TOOLS_DOCTOR_ACCESS_H
#define SHIM_TOOLS_DOCTOR_ACCESS_H

#include <sys/stat.h>

#include "tools/doctor/finding.h"

/* Explains EACCES from open(). */
void access_explain(const char *path, const struct stat *node, struct findings *findings);

/* Lists the other processes that have the node open, of those that this user may look into. */
bool access_holders(dev_t number, char *list, size_t size);

#endif
