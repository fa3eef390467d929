#include "tools/doctor/privilege.h"

#include <endian.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/xattr.h>

#include <linux/capability.h>

static bool grants_capabilities(const char *path)
{
	/* Every revision of struct vfs_cap_data: flags, then permitted and inheritable twice. */
	uint32_t words[6] = { 0 };

	return getxattr(path, "security.capability", words, sizeof(words)) > 0 &&
	       ((le32toh(words[0]) & VFS_CAP_FLAGS_EFFECTIVE) || words[1] || words[3]);
}

static void report(struct findings *findings, const char *path, const char *id, const char *what,
		   bool gains)
{
	if (!gains) {
		found(findings, SEVERITY_NOTE, id,
		      "%s %s. You gain nothing by that, so the library loads for you, but not for a user who does",
		      path, what);
		return;
	}
	found(findings, SEVERITY_UNREACHED, id, "%s %s, so the loader ignores LD_PRELOAD", path,
	      what);
	advise(findings, USE_THE_RELAY
	       "; or run a plain copy of it (cp drops the privilege); the video group is enough to use a camera");
}

void privilege_check(const char *path, struct findings *findings)
{
	struct statvfs filesystem;
	struct stat status;

	if (stat(path, &status) != 0 ||
	    (statvfs(path, &filesystem) == 0 && (filesystem.f_flag & ST_NOSUID)))
		return;

	bool may_change_ids = prctl(PR_GET_NO_NEW_PRIVS, 0, 0, 0, 0) != 1;

	if (status.st_mode & S_ISUID)
		report(findings, path, "setuid", "is setuid",
		       may_change_ids && status.st_uid != getuid());
	if ((status.st_mode & S_ISGID) && (status.st_mode & S_IXGRP))
		report(findings, path, "setgid", "is setgid",
		       may_change_ids && status.st_gid != getgid());
	if (grants_capabilities(path))
		report(findings, path, "capabilities", "has file capabilities", getuid() != 0);
}
