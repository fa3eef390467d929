/* What a program and a library must have in common for one to load the other. */
#ifndef SHIM_TOOLS_DOCTOR_ABI_H
#define SHIM_TOOLS_DOCTOR_ABI_H

#include "os/util.h"

struct abi {
	unsigned bits;
	unsigned machine; /* EM_* */
	bool big_endian;
	bool soft_float;  /* on 32-bit ARM, whose two calling conventions do not mix */
	const char *libc; /* NULL if none is known */
};

struct abi_name {
	char text[64];
};

bool abi_same_processor(const struct abi *a, const struct abi *b);
bool abi_same_libc(const struct abi *a, const struct abi *b);

/* Whether the two are one family of processors at two word sizes, as i386 and x86-64 are. */
bool abi_siblings(const struct abi *a, const struct abi *b);

/* Such as "64-bit x86-64". */
struct abi_name abi_name(const struct abi *abi);

/* Debian's name for the architecture, or NULL. */
const char *abi_debian_name(const struct abi *abi);

/* The C library that a loader or a needed library of this file name belongs to, or NULL. */
const char *abi_libc_of(const char *file_name);

#endif
