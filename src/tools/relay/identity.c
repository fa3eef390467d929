#include "tools/relay/identity.h"

#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "os/util.h"
#include "tools/relay/sysfs.h"

void identity_read(struct identity *identity, const char *directory)
{
	/* The name alone is not enough: a webcam's picture and metadata nodes share it. */
	static const char *const traits[] = { "name", "index", "device/bInterfaceNumber",
					      "device/../idVendor", "device/../idProduct" };
	char device[PATH_MAX + sizeof("/device")];
	char *end = identity->model;

	for (size_t i = 0; i < COUNT_OF(traits); i++) {
		sysfs_read(directory, traits[i], end, sizeof(identity->model) / COUNT_OF(traits));
		end += strlen(end);
		*end++ = '\n';
	}
	*end = '\0';
	sysfs_read(directory, "device/../serial", identity->serial, sizeof(identity->serial));
	identity->roams = identity->serial[0];
	snprintf(device, sizeof(device), "%s/device", directory);
	if (!realpath(device, identity->place))
		snprintf(identity->place, sizeof(identity->place), "%s", directory);
}

bool identity_matches(const struct identity *wanted, const struct identity *seen)
{
	return !strcmp(wanted->model, seen->model) && !strcmp(wanted->serial, seen->serial) &&
	       (wanted->roams || !strcmp(wanted->place, seen->place));
}

static bool matches_node(const struct identity *wanted, const char *path, struct identity *seen)
{
	char directory[PATH_MAX];

	if (!sysfs_directory(path, directory))
		return false;
	identity_read(seen, directory);
	return identity_matches(wanted, seen);
}

bool identity_is_at(const struct identity *identity, const char *path)
{
	struct identity seen;

	return matches_node(identity, path, &seen);
}

void identity_watch(struct identity *identity, const char *pattern)
{
	struct identity seen;
	struct identity only;
	size_t count = 0;
	glob_t nodes;

	if (!identity->roams || glob(pattern, 0, NULL, &nodes))
		return;
	for (size_t i = 0; i < nodes.gl_pathc; i++) {
		identity_read(&seen, nodes.gl_pathv[i]);
		if (identity_matches(identity, &seen) && !count++)
			only = seen;
	}
	globfree(&nodes);
	if (count == 1)
		*identity = only;
	else if (count > 1)
		identity->roams = false;
}

bool identity_find(struct identity *identity, char path[PATH_MAX])
{
	bool found = false;
	glob_t nodes;

	identity_watch(identity, SYSFS_NODES);
	if (identity_is_at(identity, path))
		return true;
	if (glob("/dev/video*", 0, NULL, &nodes))
		return false;
	for (size_t i = 0; !found && i < nodes.gl_pathc; i++) {
		found = identity_is_at(identity, nodes.gl_pathv[i]);
		if (found)
			snprintf(path, PATH_MAX, "%s", nodes.gl_pathv[i]);
	}
	globfree(&nodes);
	return found;
}
