#include "tools/relay/sysfs.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "tools/relay/log.h"

#define VIDEO_MAJOR 81

bool sysfs_directory(const char *path, char directory[PATH_MAX])
{
	char link[64];
	struct stat status;

	if (stat(path, &status))
		return fail("%s: %s", path, strerror(errno));
	if (!S_ISCHR(status.st_mode) || major(status.st_rdev) != VIDEO_MAJOR)
		return fail("%s is not a video device", path);
	snprintf(link, sizeof(link), "/sys/dev/char/%u:%u", VIDEO_MAJOR, minor(status.st_rdev));
	return realpath(link, directory) || fail("%s: %s: %s", path, link, strerror(errno));
}

bool sysfs_read(const char *directory, const char *attribute, char *text, size_t size)
{
	char path[PATH_MAX + NAME_MAX];

	snprintf(path, sizeof(path), "%s/%s", directory, attribute);

	const int fd = open(path, O_RDONLY | O_CLOEXEC);
	const ssize_t length = fd < 0 ? -1 : read(fd, text, size - 1);

	if (fd >= 0)
		close(fd);
	text[length < 0 ? 0 : length] = '\0';
	text[strcspn(text, "\n")] = '\0';
	return length >= 0;
}
