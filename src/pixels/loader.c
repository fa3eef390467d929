#include "pixels/loader.h"

#include <dlfcn.h>
#include <string.h>

static bool load_from(const char *name, const struct import *imports, size_t count)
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
		memcpy(imports[i].pointer, &address, sizeof(address));
	}
	return true;
}

bool load_library(const char *const *libraries, const struct import *imports, size_t count)
{
	const int saved_errno = errno;
	bool loaded = false;

	while (*libraries && !loaded)
		loaded = load_from(*libraries++, imports, count);
	/* The program would take this library's failure for its own. */
	(void)dlerror();
	errno = saved_errno;
	return loaded;
}
