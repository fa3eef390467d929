/* Whether the library can be preloaded into a program. */
#ifndef SHIM_TOOLS_DOCTOR_PROGRAM_H
#define SHIM_TOOLS_DOCTOR_PROGRAM_H

#include "tools/doctor/binary.h"
#include "tools/doctor/installation.h"
#include "tools/doctor/launch.h"

struct program {
	const char *name;
	struct chain chain;
	struct binary binary;	       /* at the end of the chain */
	const struct library *library; /* the one that it would load, or NULL */
	struct findings findings;
};

/* Reads a handful of files, so that the wrapper can afford it. `program` starts as zeros. */
void program_examine(struct program *program, const char *name,
		     const struct installation *installation);

/* Adds notes on libv4l1 and libv4l2, which takes reading every library of the program. */
void program_note_libv4l(struct program *program);

/* Whether it runs, but out of the library's reach. */
bool program_needs_relay(const struct program *program);

static inline bool program_is_elf(const struct program *program)
{
	return program->binary.kind == BINARY_STATIC || program->binary.kind == BINARY_DYNAMIC;
}

#endif
