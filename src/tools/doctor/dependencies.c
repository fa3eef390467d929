#include "tools/doctor/dependencies.h"

#include <glob.h>
#include <stdlib.h>
#include <string.h>

#include "tools/doctor/finding.h"

#define MAX_VISITED 1024

/* Every architecture's, since a library of the wrong one is passed over as the loader does. */
static const char *const system_directories[] = {
	"/usr/local/lib*",    "/usr/local/lib/*-linux-*",
	"/usr/lib/*-linux-*", "/lib/*-linux-*",
	"/usr/lib*",	      "/lib*",
};

/* Breadth first: `path` is both the queue and the record of what has been seen. */
struct walk {
	glob_t directories;
	struct binary current;
	struct binary candidate;
	size_t count;
	char path[MAX_VISITED][PATH_MAX];
};

static bool visited(const struct walk *walk, const char *name)
{
	for (size_t i = 1; i < walk->count; i++)
		if (strcmp(basename(walk->path[i]), name) == 0)
			return true;
	return false;
}

static bool try_directory(struct walk *walk, const char *directory, const char *name)
{
	char *path = walk->path[walk->count];

	if (!compose(path, PATH_MAX, "%s/%s", directory, name))
		return false;
	binary_read(&walk->candidate, path);
	if (walk->candidate.kind < BINARY_LIBRARY ||
	    !abi_same_processor(&walk->candidate.abi, &walk->current.abi))
		return false;
	walk->count++;
	return true;
}

static size_t origin_length(const char *entry)
{
	static const char *const spellings[] = { "$ORIGIN", "${ORIGIN}" };

	for (size_t i = 0; i < COUNT_OF(spellings); i++)
		if (strncmp(entry, spellings[i], strlen(spellings[i])) == 0)
			return strlen(spellings[i]);
	return 0;
}

static bool try_list(struct walk *walk, const char *list, const char *owner, const char *name)
{
	char directory[PATH_MAX];

	while (list && *list) {
		size_t length = strcspn(list, ":");
		size_t token = origin_length(list);
		int origin = token ? (int)(basename(owner) - owner) : 0;

		if (compose(directory, sizeof(directory), "%.*s%.*s", origin, owner,
			    (int)(length - token), list + token) &&
		    try_directory(walk, directory, name))
			return true;
		list += length + (list[length] == ':');
	}
	return false;
}

static void enqueue(struct walk *walk, const char *owner, const char *name)
{
	if (walk->count == MAX_VISITED || visited(walk, basename(name)) ||
	    (name[0] == '/' && try_directory(walk, "", name + 1)) ||
	    try_list(walk, getenv("LD_LIBRARY_PATH"), owner, name) ||
	    try_list(walk, walk->current.search_path, owner, name))
		return;
	for (size_t i = 0; i < walk->directories.gl_pathc; i++)
		if (try_directory(walk, walk->directories.gl_pathv[i], name))
			return;
}

static bool search(struct walk *walk, const char *prefix, char through[NAME_MAX + 1])
{
	for (size_t next = 0; next < walk->count; next++) {
		const char *path = walk->path[next];

		binary_read(&walk->current, path);
		for (size_t i = 0; i < walk->current.needed_count; i++) {
			if (strncmp(walk->current.needed[i], prefix, strlen(prefix)) == 0)
				return compose(through, NAME_MAX + 1, "%s",
					       next ? basename(path) : "");
			enqueue(walk, path, walk->current.needed[i]);
		}
	}
	return false;
}

bool depends_on(const char *program, const char *prefix, char through[NAME_MAX + 1])
{
	struct walk *walk = calloc(1, sizeof(*walk));

	if (!walk)
		return false;
	for (size_t i = 0; i < COUNT_OF(system_directories); i++)
		glob(system_directories[i], i ? GLOB_APPEND : 0, NULL, &walk->directories);
	walk->count = realpath(program, walk->path[0]) ? 1 : 0;

	bool depends = search(walk, prefix, through);

	globfree(&walk->directories);
	free(walk);
	return depends;
}
