/* What can be learnt of a video node without opening it, which could wake or disturb it. */
#ifndef SHIM_TOOLS_RELAY_SYSFS_H
#define SHIM_TOOLS_RELAY_SYSFS_H

#include <limits.h>
#include <stdbool.h>
#include <sys/types.h>

/* The directory of the V4L2 node that `path` leads to. Fails for any other file. */
bool sysfs_directory(const char *path, char directory[PATH_MAX]);

/* The first line of an attribute. If there is no such attribute, it is empty and this is false. */
bool sysfs_read(const char *directory, const char *attribute, char *text, size_t size);

#endif
