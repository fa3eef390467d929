/* Recognises a camera that comes back, whatever its node's number is then. */
#ifndef SHIM_TOOLS_RELAY_IDENTITY_H
#define SHIM_TOOLS_RELAY_IDENTITY_H

#include <limits.h>
#include <stdbool.h>

#define SYSFS_NODES "/sys/class/video4linux/*"

struct identity {
	char model[256]; /* the same for this node of every camera of the kind */
	char serial[256];
	char place[PATH_MAX]; /* the port, slot or bus address */
	bool roams;	      /* the serial number tells it apart, so it may change places */
};

/* From a node's directory in sysfs. */
void identity_read(struct identity *identity, const char *directory);

bool identity_matches(const struct identity *wanted, const struct identity *seen);

/*
 * Follows the camera to a new place among the directories that match `pattern`. Cheap cameras
 * share a made-up serial number, so one that is seen beside its twin is tied to its place.
 */
void identity_watch(struct identity *identity, const char *pattern);

bool identity_is_at(const struct identity *identity, const char *path);

/* Replaces `path` with the camera's node. False if it has none. */
bool identity_find(struct identity *identity, char path[PATH_MAX]);

#endif
