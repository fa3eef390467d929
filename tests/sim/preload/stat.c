/* The stat family shows a simulated device as a character device. */
#undef _FILE_OFFSET_BITS /* for both of the structures that a 32-bit glibc has */

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "entry.h"
#include "paths.h"

/* A real character device supplies the fields that do not matter. */
#define MODEL "/dev/null"
#define DEVICE_MODE (S_IFCHR | 0660)
#define INODE(node) (0x51000 + (node).number)

static struct node find(int directory, const char *path, int flags)
{
	const struct node node = path_resolve(directory, path, flags);

	return node.kind == NODE_DEVICE ? node : (struct node){ .kind = NODE_NONE };
}

/* `lookup` is the device if any, and `call` makes the real call with `path`. */
#define STAT_BODY(lookup, call)                                                                    \
	{                                                                                          \
		const struct node node = lookup;                                                   \
                                                                                                   \
		if (node.kind)                                                                     \
			path = MODEL;                                                              \
		const int result = call;                                                           \
                                                                                                   \
		if (node.kind && result == 0) {                                                    \
			status->st_dev = makedev(0, 5);                                            \
			status->st_ino = INODE(node);                                              \
			status->st_mode = DEVICE_MODE;                                             \
			status->st_nlink = 1;                                                      \
			status->st_rdev = makedev(VIDEO_MAJOR, node.number);                       \
		}                                                                                  \
		return result;                                                                     \
	}

#define BY_PATH(name, tag, flags)                                                                  \
	ENTRY(int, name, const char *path, struct tag *status)                                     \
	STAT_BODY(find(AT_FDCWD, path, flags), NEXT(name)(path, status))

#define BY_DIRECTORY(name, tag)                                                                    \
	ENTRY(int, name, int directory, const char *path, struct tag *status, int flags)           \
	STAT_BODY(find(directory, path, flags), NEXT(name)(directory, path, status, flags))

#define BY_DESCRIPTOR(name, tag)                                                                   \
	ENTRY(int, name, int fd, struct tag *status)                                               \
	{                                                                                          \
		const char *path = "";                                                             \
                                                                                                   \
		STAT_BODY(find(fd, path, AT_EMPTY_PATH), NEXT(name)(fd, status))                   \
	}

/* Programs built before glibc 2.33 call these. */
#define OLD_BY_PATH(name, tag, flags)                                                              \
	ENTRY(int, name, int version, const char *path, struct tag *status)                        \
	STAT_BODY(find(AT_FDCWD, path, flags), NEXT(name)(version, path, status))

#define OLD_BY_DESCRIPTOR(name, tag)                                                               \
	ENTRY(int, name, int version, int fd, struct tag *status)                                  \
	{                                                                                          \
		const char *path = "";                                                             \
                                                                                                   \
		STAT_BODY(find(fd, path, AT_EMPTY_PATH), NEXT(name)(version, fd, status))          \
	}

BY_PATH(stat, stat, 0)
BY_PATH(lstat, stat, AT_SYMLINK_NOFOLLOW)
BY_DIRECTORY(fstatat, stat)
BY_DESCRIPTOR(fstat, stat)

#ifdef __GLIBC__
BY_PATH(stat64, stat64, 0)
BY_PATH(lstat64, stat64, AT_SYMLINK_NOFOLLOW)
BY_DIRECTORY(fstatat64, stat64)
BY_DESCRIPTOR(fstat64, stat64)
OLD_BY_PATH(__xstat, stat, 0)
OLD_BY_PATH(__xstat64, stat64, 0)
OLD_BY_PATH(__lxstat, stat, AT_SYMLINK_NOFOLLOW)
OLD_BY_PATH(__lxstat64, stat64, AT_SYMLINK_NOFOLLOW)
OLD_BY_DESCRIPTOR(__fxstat, stat)
OLD_BY_DESCRIPTOR(__fxstat64, stat64)
#endif

#ifdef HAVE_TIME64_NAMES
/* The beginning of glibc's structure for a 64-bit time_t. */
struct stat_time64 {
	uint64_t st_dev;
	uint64_t st_ino;
	uint32_t st_mode;
	uint32_t st_nlink;
	uint32_t st_uid;
	uint32_t st_gid;
	uint64_t st_rdev;
};

BY_PATH(__stat64_time64, stat_time64, 0)
BY_PATH(__lstat64_time64, stat_time64, AT_SYMLINK_NOFOLLOW)
BY_DIRECTORY(__fstatat64_time64, stat_time64)
BY_DESCRIPTOR(__fstat64_time64, stat_time64)
#endif

#ifdef STATX_TYPE
ENTRY(int, statx, int directory, const char *path, int flags, unsigned mask, struct statx *status)
{
	const struct node node = find(directory, path, flags);
	const int result = NEXT(statx)(directory, node.kind ? MODEL : path, flags, mask, status);

	if (node.kind && result == 0) {
		status->stx_ino = INODE(node);
		status->stx_mode = DEVICE_MODE;
		status->stx_rdev_major = VIDEO_MAJOR;
		status->stx_rdev_minor = node.number;
	}
	return result;
}
#endif

ENTRY(int, access, const char *path, int mode)
{
	return NEXT(access)(find(AT_FDCWD, path, 0).kind ? MODEL : path, mode);
}

ENTRY(int, faccessat, int directory, const char *path, int mode, int flags)
{
	return NEXT(faccessat)(directory, find(directory, path, flags).kind ? MODEL : path, mode,
			       flags);
}
