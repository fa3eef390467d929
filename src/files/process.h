/* The life of the process: start, fork and exit. */
#ifndef SHIM_FILES_PROCESS_H
#define SHIM_FILES_PROCESS_H

#include "os/util.h"

/* False in a child of vfork(), which has descriptors of its own but must not change the table. */
bool process_owns_table(void);

/* The same, and readies the process for its first device. */
bool process_claim(void);

#endif
