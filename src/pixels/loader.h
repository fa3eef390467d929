/* Fills a structure of pointers from a library that is loaded at run time. */
#ifndef SHIM_PIXELS_LOADER_H
#define SHIM_PIXELS_LOADER_H

#include "core/util.h"

/* It holds no pointer, which the loader would have to relocate at every start of a process. */
struct import {
	char name[32];
	size_t offset; /* of the pointer to set; it becomes NULL if the library lacks the symbol */
	bool required;
};

/*
 * Takes the first of `libraries`, a list that ends with NULL, that has every required symbol.
 * It stays loaded. Changes no errno and leaves nothing for dlerror().
 */
bool load_library(const char *const *libraries, const struct import *imports, size_t count,
		  void *pointers);

#endif
