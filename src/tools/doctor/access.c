#include "tools/doctor/access.h"

#include <dirent.h>
#include <fcntl.h>
#include <grp.h>
#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tools/doctor/escape.h"

#define GROUP_READ_WRITE (S_IRGRP | S_IWGRP)

static bool in_group_now(gid_t group)
{
	int count = getgroups(0, NULL);
	gid_t *groups = calloc((size_t)GREATER(count, 1), sizeof(*groups));
	bool member = getegid() == group;

	count = groups ? getgroups(count, groups) : 0;
	for (int i = 0; i < count; i++)
		member |= groups[i] == group;
	free(groups);
	return member;
}

static bool in_group_at_login(const struct passwd *user, const struct group *group)
{
	for (char *const *member = group->gr_mem; *member; member++)
		if (strcmp(*member, user->pw_name) == 0)
			return true;
	return user->pw_gid == group->gr_gid;
}

void access_explain(const char *path, const struct stat *node, struct findings *findings)
{
	const struct group *group = getgrgid(node->st_gid);
	const struct passwd *user = getpwuid(geteuid());

	found(findings, SEVERITY_BROKEN, "permission",
	      "permission denied: %s has mode %04o, owner %u and group %s, and you are user %u",
	      path, node->st_mode & ALLPERMS, node->st_uid, group ? group->gr_name : "unknown",
	      geteuid());

	if ((node->st_mode & GROUP_READ_WRITE) != GROUP_READ_WRITE || node->st_gid == 0 || !group)
		advise(findings,
		       "let the video group read and write it, with a udev rule: SUBSYSTEM==\"video4linux\", GROUP=\"video\", MODE=\"0660\"");
	else if (in_group_now(node->st_gid))
		advise(findings,
		       "its group would let you in, so look at its owner's bits, its ACL, AppArmor and SELinux");
	else if (user && in_group_at_login(user, group))
		advise(findings, "log in again: you joined the group %s after this session began",
		       group->gr_name);
	else
		advise(findings, "join its group, then log in again: sudo usermod -aG %s %s",
		       shell_word(group->gr_name).text,
		       user ? shell_word(user->pw_name).text : "USER");
}

static bool holds(long process, dev_t number)
{
	char path[64];
	bool held = false;

	compose(path, sizeof(path), "/proc/%ld/fd", process);

	DIR *descriptors = opendir(path);

	if (!descriptors)
		return false;
	for (const struct dirent *entry; !held && (entry = readdir(descriptors));) {
		char target[PATH_MAX] = { 0 };
		struct stat status;

		/* The name is looked at first, since stat() can hang on a dead network mount. */
		held = readlinkat(dirfd(descriptors), entry->d_name, target, PATH_MAX - 1) > 0 &&
		       strstr(target, "/dev/") &&
		       fstatat(dirfd(descriptors), entry->d_name, &status, 0) == 0 &&
		       S_ISCHR(status.st_mode) && status.st_rdev == number;
	}
	closedir(descriptors);
	return held;
}

static void append_process(char *list, size_t size, long process)
{
	char path[64], name[64] = { 0 };
	size_t used = strlen(list);

	compose(path, sizeof(path), "/proc/%ld/comm", process);

	int fd = open(path, O_RDONLY | O_CLOEXEC);
	ssize_t length = fd < 0 ? -1 : read(fd, name, sizeof(name));

	if (length > 0)
		name[length - 1] = '\0';
	if (fd >= 0)
		close(fd);
	compose(list + used, size - used, "%s%s (pid %ld)", used ? ", " : "", name, process);
}

bool access_holders(dev_t number, char *list, size_t size)
{
	DIR *processes = opendir("/proc");

	list[0] = '\0';
	if (!processes)
		return false;
	for (const struct dirent *entry; (entry = readdir(processes));) {
		long process = strtol(entry->d_name, NULL, 10);

		if (process > 0 && process != getpid() && holds(process, number))
			append_process(list, size, process);
	}
	closedir(processes);
	return list[0] != '\0';
}
