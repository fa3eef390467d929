#include "pixels/loader.h"

#include <dlfcn.h>
#include <stdatomic.h>

#define MISSING ((void *)-1)

static bool is_complete(const struct shared_library *library, void *handle)
{
	for (size_t i = 0; i < library->count; i++)
		if (library->imports[i].required && !dlsym(handle, library->imports[i].name))
			return false;
	return true;
}

/* If the program exports another version, the library's calls to itself have been bound to that. */
static bool is_interposed(const struct shared_library *library, void *handle)
{
	for (size_t i = 0; i < library->count; i++) {
		const void *global = dlsym(RTLD_DEFAULT, library->imports[i].name);

		if (global && global != dlsym(handle, library->imports[i].name))
			return true;
	}
	return false;
}

/*
 * RTLD_DEEPBIND would not do: it has no effect on a library that is loaded already, sanitizers
 * refuse it, and it binds libstdc++ past the program's malloc() for all later users.
 */
static void *open_in_new_namespace(const char *name)
{
#ifdef LM_ID_NEWLM
	return dlmopen(LM_ID_NEWLM, name, RTLD_NOW);
#else
	(void)name;
	return NULL;
#endif
}

static void *open_named(const struct shared_library *library, const char *name)
{
	void *handle = dlopen(name, RTLD_NOW | RTLD_LOCAL);

	if (!handle)
		return NULL;

	const bool complete = is_complete(library, handle);

	if (complete && !is_interposed(library, handle))
		return handle;
	dlclose(handle);
	return complete ? open_in_new_namespace(name) : NULL;
}

/* Of several threads that get here, all go on with the handle of the first to finish. */
static void *open_any(struct shared_library *library)
{
	void *handle = NULL;
	void *first = NULL;

	for (const char *const *name = library->names; *name && !handle; name++)
		handle = open_named(library, *name);
	if (atomic_compare_exchange_strong(&library->handle, &first, handle ? handle : MISSING))
		return library->handle;
	if (handle)
		dlclose(handle);
	return first;
}

/* A pointer that is set is not written again, since another thread may be calling through it. */
static void set_pointers(struct shared_library *library, void *handle)
{
	for (size_t i = 0; i < library->count; i++) {
		void *_Atomic *pointer =
			(void *)((char *)library->pointers + library->imports[i].offset);
		void *address = dlsym(handle, library->imports[i].name);
		void *unset = NULL;

		if (address)
			atomic_compare_exchange_strong(pointer, &unset, address);
	}
	library->loaded = true;
}

bool library_load(struct shared_library *library)
{
	if (library->loaded || library->handle == MISSING)
		return library->loaded;

	const int saved_errno = errno;
	void *handle = open_any(library);

	if (handle != MISSING)
		set_pointers(library, handle);
	/* The program would take this library's failure for its own. */
	(void)dlerror();
	errno = saved_errno;
	return library->loaded;
}
