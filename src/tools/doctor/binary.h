/* Reads an ELF file as the kernel and the loader would. Nothing in the file is trusted or run. */
#ifndef SHIM_TOOLS_DOCTOR_BINARY_H
#define SHIM_TOOLS_DOCTOR_BINARY_H

#include <limits.h>

#include "tools/doctor/abi.h"

#define MAX_NEEDED 256

enum binary_kind {
	BINARY_UNREADABLE,
	BINARY_FOREIGN, /* not ELF */
	BINARY_TRUNCATED,
	BINARY_DAMAGED,
	BINARY_OTHER, /* an object file or a core dump */
	BINARY_LIBRARY,
	BINARY_STATIC,
	BINARY_DYNAMIC,
};

struct binary {
	enum binary_kind kind;
	const char *flaw; /* which part is truncated or damaged */
	struct abi abi;
	bool go;
	char loader[PATH_MAX];
	char search_path[PATH_MAX]; /* DT_RUNPATH or DT_RPATH */
	size_t needed_count;
	char needed[MAX_NEEDED][NAME_MAX + 1];
};

void binary_read(struct binary *binary, const char *path);

#endif
