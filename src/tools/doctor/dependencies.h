/* Walks the libraries that a program links to. Unlike ldd, it runs none of the program's code. */
#ifndef SHIM_TOOLS_DOCTOR_DEPENDENCIES_H
#define SHIM_TOOLS_DOCTOR_DEPENDENCIES_H

#include "tools/doctor/binary.h"

/*
 * Whether the program needs a library whose name starts with `prefix`. `through` is then the name
 * of the library that asks for it, or empty if the program itself does.
 */
bool depends_on(const char *program, const char *prefix, char through[NAME_MAX + 1]);

#endif
