/* Follows the same rules as find_library() in the wrapper. */
#include "tools/doctor/installation.h"

#include <glob.h>
#include <stdlib.h>
#include <string.h>

#include "directories.h"
#include "tools/doctor/binary.h"
#include "tools/doctor/finding.h"
#include "tools/doctor/launch.h"

static bool add_library(struct installation *installation, const char *path)
{
	struct library *library = &installation->library[installation->count];
	struct binary binary;

	if (installation->count == MAX_LIBRARIES || !realpath(path, library->path))
		return false;
	for (size_t i = 0; i < installation->count; i++)
		if (strcmp(installation->library[i].path, library->path) == 0)
			return true;
	binary_read(&binary, library->path);
	if (binary.kind != BINARY_LIBRARY)
		return false;
	library->abi = binary.abi;
	installation->count++;
	return true;
}

static bool add_library_in(struct installation *installation, const char *directory)
{
	char *path = installation->expected;

	return compose(path, PATH_MAX, "%s/" LIBRARY_NAME, directory) &&
	       add_library(installation, path);
}

static void add_other_word_sizes(struct installation *installation, const char *abidir)
{
	static const char *const depths[] = { "*", "*/*" };
	char literal[2 * PATH_MAX], pattern[2 * PATH_MAX];
	char *end = literal;

	for (; *abidir; *end++ = *abidir++)
		if (strchr("*?[\\", *abidir))
			*end++ = '\\';
	*end = '\0';

	for (size_t i = 0; i < COUNT_OF(depths); i++) {
		glob_t links;

		if (!compose(pattern, sizeof(pattern), "%s/%s/" LIBRARY_NAME, literal, depths[i]) ||
		    glob(pattern, 0, NULL, &links) != 0)
			continue;
		for (size_t link = 0; link < links.gl_pathc; link++)
			add_library(installation, links.gl_pathv[link]);
		globfree(&links);
	}
}

static const char *without_prefix(const char *configured)
{
	size_t length = strlen(SHIM_PREFIX);

	return strncmp(configured, SHIM_PREFIX, length) == 0 ? configured + length : configured;
}

/* Where a configured directory is if the whole prefix has moved along with the doctor. */
static void relocate(char moved[PATH_MAX], const char *here, const char *configured)
{
	const char *bin = without_prefix(SHIM_BINDIR);
	size_t root = strlen(here);

	if (root >= strlen(bin) && strcmp(here + root - strlen(bin), bin) == 0)
		root -= strlen(bin);
	compose(moved, PATH_MAX, "%.*s%s", (int)root, here, without_prefix(configured));
}

static void find_libraries(struct installation *installation, const char *here)
{
	char directory[PATH_MAX];

	if (add_library_in(installation, here))
		return;
	relocate(directory, here, SHIM_PKGLIBDIR);
	if (add_library_in(installation, directory)) {
		relocate(directory, here, SHIM_ABIDIR);
		add_other_word_sizes(installation, directory);
	} else if (add_library_in(installation, SHIM_PKGLIBDIR)) {
		add_other_word_sizes(installation, SHIM_ABIDIR);
	}
}

static void name_wrapper(struct installation *installation, const char *here)
{
	char on_path[PATH_MAX], real[PATH_MAX];

	compose(installation->wrapper, PATH_MAX, "%s/v4l2-shim", here);
	if (search_path(on_path, "v4l2-shim") && realpath(on_path, real) &&
	    strcmp(real, installation->wrapper) == 0)
		compose(installation->wrapper, PATH_MAX, "v4l2-shim");
}

void installation_find(struct installation *installation)
{
	char self[PATH_MAX];
	const char *here = SHIM_BINDIR;
	char *slash = realpath("/proc/self/exe", self) ? strrchr(self, '/') : NULL;

	if (slash) {
		*slash = '\0';
		here = self;
	}
	installation->count = 0;
	find_libraries(installation, here);
	name_wrapper(installation, here);
}
