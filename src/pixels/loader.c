#include "pixels/loader.h"

#include <dlfcn.h>
#include <string.h>

static bool load_from(const char *name, const struct import *imports, size_t count, void *pointers)
{
	void *library = dlopen(name, RTLD_NOW | RTLD_LOCAL);

	if (!library)
		return false;
	for (size_t i = 0; i < count; i++) {
		void *address = dlsym(library, imports[i].name);

		if (!address && imports[i].required) {
			dlclose(library);
			return false;
		}
		memcpy((char *)pointers + imports[i].offset, &address, sizeof(address));
	}
	return true;
}

bool load_library(const char *const *libraries, const struct import *imports, size_t count,
		  void *pointers)
{
	const int saved_errno = errno;
	bool loaded = false;

	while (*libraries && !loaded)
		loaded = load_from(*libraries++, imports, count, pointers);
	/* The program would take this library's failure for its own. */
	(void)dlerror();
	errno = saved_errno;
	return loaded;
}
