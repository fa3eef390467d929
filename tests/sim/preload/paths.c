#include "paths.h"

#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>

#include "files.h"

enum {
	MAX_LINKS = 8,
	MAX_LENGTH = 512, /* small, since open() may run on a signal handler's stack */
};

static const struct {
	const char *before;
	const char *after;
	enum node_kind kind;
} numbered[] = {
	{ "/dev/video", "", NODE_DEVICE },
	{ "/dev/v4l-subdev", "", NODE_DEVICE },
	{ "/dev/char/81:", "", NODE_DEVICE },
	{ "/memfd:" DEVICE_FILE_NAME, " (deleted)", NODE_DEVICE },
	{ "/sys/dev/char/81:", "/uevent", NODE_UEVENT },
};

static struct node match(const char *path)
{
	for (size_t i = 0; i < COUNT_OF(numbered); i++) {
		const size_t length = strlen(numbered[i].before);

		if (strncmp(path, numbered[i].before, length) != 0)
			continue;
		const size_t digits = strspn(path + length, "0123456789");
		const unsigned number =
			digits < 4 ? (unsigned)strtoul(path + length, NULL, 10) : ~0U;

		if (digits && strcmp(path + length + digits, numbered[i].after) == 0 &&
		    device_exists(number))
			return (struct node){ numbered[i].kind, number };
	}
	if (strcmp(path, "/dev/media0") == 0 && media_device() >= 0)
		return (struct node){ NODE_DEVICE, (unsigned)media_device() };
	if (strcmp(path, "/dev/dma_heap/system") == 0 && heap_exists())
		return (struct node){ .kind = NODE_HEAP };
	return (struct node){ .kind = NODE_NONE };
}

static bool read_link(int directory, const char *path, char *target, size_t size)
{
	const long length =
		sys_call(SYS_readlinkat, directory, (long)path, (long)target, (long)size - 1, 0, 0);

	target[GREATER(length, 0)] = '\0';
	return length > 0;
}

/* "videoN" in some directory, which may be /dev by another name. */
static struct node match_in_directory(int directory, const char *path, const char *name)
{
	char text[MAX_LENGTH];
	char link[32];

	snprintf(text, sizeof(text), "%.*s.", (int)(name - path), path);
	const int parent =
		(int)sys_call(SYS_openat, directory, (long)text, O_PATH | O_CLOEXEC, 0, 0, 0);

	if (parent < 0)
		return (struct node){ .kind = NODE_NONE };
	snprintf(link, sizeof(link), "/proc/self/fd/%d", parent);
	read_link(AT_FDCWD, link, text, sizeof(text));
	sys_close(parent);
	snprintf(text + strlen(text), sizeof(text) - strlen(text), "/%s", name);
	return match(text);
}

static struct node follow(int directory, const char *path, int links)
{
	const char *name = strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
	const size_t prefix = (size_t)(name - path);
	struct node node = match(path);
	char target[MAX_LENGTH];

	if (node.kind == NODE_NONE && strncmp(name, "video", strlen("video")) == 0)
		node = match_in_directory(directory, path, name);
	if (node.kind != NODE_NONE || !links || prefix > sizeof(target) / 2 ||
	    !read_link(directory, path, target + prefix, sizeof(target) - prefix))
		return node;
	memcpy(target, path, prefix);
	return follow(directory, target[prefix] == '/' ? target + prefix : target, links - 1);
}

struct node path_resolve(int directory, const char *path, int flags)
{
	const int saved = errno;
	struct node node = { .kind = NODE_NONE };

	if (!sys_readable(path, 1))
		return node;
	if (*path) {
		node = follow(directory, path, flags & AT_SYMLINK_NOFOLLOW ? 0 : MAX_LINKS);
	} else if (flags & AT_EMPTY_PATH) {
		const struct identity identity = sys_identify(directory);

		if (is_device(identity))
			node = (struct node){ NODE_DEVICE, identity.number };
	}
	errno = saved;
	return node;
}

static int open_with_text(enum mark mark, const char *text, int flags)
{
	const int memory = sys_create(mark, 0, strlen(text));

	if (memory < 0)
		return memory;
	sys_write(memory, text, strlen(text));
	const int fd = sys_reopen(memory, flags & (O_ACCMODE | O_CLOEXEC));

	sys_close(memory);
	return fd;
}

int node_open(struct node node, int flags)
{
	char text[64];

	if (flags & O_DIRECTORY)
		return -ENOTDIR;
	if ((flags & (O_CREAT | O_EXCL)) == (O_CREAT | O_EXCL))
		return -EEXIST;
	if (node.kind == NODE_DEVICE)
		return files_open(node.number, flags);
	if (node.kind == NODE_HEAP)
		return open_with_text(MARK_HEAP, "", flags);
	snprintf(text, sizeof(text), "MAJOR=%d\nMINOR=%u\nDEVNAME=%s%u\n", VIDEO_MAJOR, node.number,
		 device_kind(node.number), node.number);
	return open_with_text((enum mark)S_IRUSR, text, flags);
}
