/* Fills a structure of pointers from a library that is loaded at run time. */
#ifndef SHIM_PIXELS_LOADER_H
#define SHIM_PIXELS_LOADER_H

#include "os/util.h"

/* It holds no pointer, which the loader would have to relocate at every start of a process. */
struct import {
	char name[32];
	size_t offset; /* of the pointer to set; it stays NULL if the library lacks the symbol */
	bool required;
};

struct shared_library {
	const char *const *names; /* ends with NULL */
	const struct import *imports;
	size_t count;
	void *pointers;
	void *_Atomic handle;
	_Atomic bool loaded;
};

/*
 * Takes the first of the names that has every required symbol, and remembers the outcome. Changes
 * no errno and leaves nothing for dlerror(). It waits for no other caller, because this thread may
 * be in a constructor, holding the lock that the other's dlopen() needs.
 */
bool library_load(struct shared_library *library);

#endif
