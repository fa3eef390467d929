#ifndef SHIM_FILES_STACK_H
#define SHIM_FILES_STACK_H

#include "files/files.h"

/* Plans and stacks the layers. Returns 1, 0 if the device needs none, or a negative errno. */
int stack_build(struct open_file *file, int fd, const struct opening *opening);

#endif
