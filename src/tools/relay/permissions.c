#include "tools/relay/permissions.h"

#include <endian.h>
#include <errno.h>
#include <stdint.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include <linux/posix_acl.h>

#define ACL_NAME "system.posix_acl_access"
#define MODE_BITS 0777

/* What holds for one user or group. */
struct rule {
	bool is_group;
	uint32_t id;
	bool reads;
};

struct rules {
	size_t count;
	struct rule rule[MAX_ACL_ENTRIES + 2];
};

static bool means_no_acl(int error)
{
	return error == ENODATA || error == ENOTSUP;
}

bool permissions_get(int fd, struct permissions *permissions)
{
	struct stat status;
	const ssize_t size = fgetxattr(fd, ACL_NAME, &permissions->acl, sizeof(permissions->acl));

	if ((size < 0 && !means_no_acl(errno)) || fstat(fd, &status))
		return false;
	permissions->owner = status.st_uid;
	permissions->group = status.st_gid;
	permissions->mode = status.st_mode & MODE_BITS;
	permissions->acl_size = size < 0 ? 0 : (size_t)size;
	return true;
}

static bool set_acl(int fd, const struct permissions *permissions)
{
	if (permissions->acl_size)
		return !fsetxattr(fd, ACL_NAME, &permissions->acl, permissions->acl_size, 0);
	return !fremovexattr(fd, ACL_NAME) || means_no_acl(errno);
}

/* The node is shut meanwhile, since a mixture of old and new could let in more than either. */
bool permissions_set(int fd, const struct permissions *permissions)
{
	struct stat before;

	if (fstat(fd, &before) || fchmod(fd, 0))
		return false;
	if (!fchown(fd, permissions->owner, permissions->group))
		return set_acl(fd, permissions) && !fchmod(fd, permissions->mode);

	const int error = errno;

	fchmod(fd, before.st_mode & MODE_BITS);
	errno = error;
	return false;
}

bool permissions_equal(const struct permissions *a, const struct permissions *b)
{
	return a->owner == b->owner && a->group == b->group && a->mode == b->mode &&
	       a->acl_size == b->acl_size && !memcmp(&a->acl, &b->acl, a->acl_size);
}

/* The mode's group bits mask a list's entries. If all are clear, the kernel ignores the list. */
static struct rules rules_of(const struct permissions *permissions)
{
	const bool mask = permissions->mode & S_IRGRP;
	struct rules rules = { 2,
			       { { false, permissions->owner, permissions->mode & S_IRUSR },
				 { true, permissions->group, mask } } };
	const size_t acl_size = permissions->mode & S_IRWXG ? permissions->acl_size : 0;

	for (size_t i = 0; i < acl_size / sizeof(permissions->acl.entries[0]); i++) {
		const struct posix_acl_xattr_entry *entry = &permissions->acl.entries[i];
		const uint16_t tag = le16toh(entry->e_tag);
		const uint32_t id = le32toh(entry->e_id);
		const bool reads = mask && (le16toh(entry->e_perm) & ACL_READ);

		if (tag == ACL_GROUP_OBJ)
			rules.rule[1].reads = reads;
		else if (tag == ACL_GROUP || (tag == ACL_USER && id != permissions->owner))
			rules.rule[rules.count++] = (struct rule){ tag == ACL_GROUP, id, reads };
	}
	return rules;
}

static bool has_rule(const struct rules *rules, const struct rule *rule)
{
	for (const struct rule *own = rules->rule; own < rules->rule + rules->count; own++)
		if (own->is_group == rule->is_group && own->id == rule->id &&
		    own->reads == rule->reads)
			return true;
	return false;
}

static bool is_trusted(const struct rule *rule, uid_t self)
{
	return !rule->is_group && (rule->id == 0 || rule->id == self);
}

static bool admits_no_more(const struct rules *node, const struct rules *source, uid_t self)
{
	for (const struct rule *rule = node->rule; rule < node->rule + node->count; rule++)
		if (rule->reads && !is_trusted(rule, self) && !has_rule(source, rule))
			return false;
	return true;
}

/* A rule against a group matters only on a node that is open to all others. */
static bool bars_no_fewer(const struct rules *node, const struct rules *source, bool is_public,
			  uid_t self)
{
	for (const struct rule *rule = source->rule; rule < source->rule + source->count; rule++)
		if (!rule->reads && (is_public || !rule->is_group) && !is_trusted(rule, self) &&
		    !has_rule(node, rule))
			return false;
	return true;
}

static bool bars_nobody(const struct rules *source, uid_t self)
{
	return bars_no_fewer(&(const struct rules){ 0 }, source, true, self);
}

bool permissions_within(const struct permissions *node, const struct permissions *source,
			uid_t self)
{
	const struct rules of_node = rules_of(node);
	const struct rules of_source = rules_of(source);
	const bool is_public = source->mode & S_IROTH;
	const bool node_is_public = node->mode & S_IROTH;

	if (is_public && bars_nobody(&of_source, self))
		return true;
	return (is_public || !node_is_public) && admits_no_more(&of_node, &of_source, self) &&
	       bars_no_fewer(&of_node, &of_source, node_is_public, self);
}
