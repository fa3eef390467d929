/* Who may read a node: its owner, group, mode and access control list. */
#ifndef SHIM_TOOLS_RELAY_PERMISSIONS_H
#define SHIM_TOOLS_RELAY_PERMISSIONS_H

#include <stdbool.h>
#include <stddef.h>
#include <sys/types.h>

#include <linux/posix_acl_xattr.h>

#define MAX_ACL_ENTRIES 64

struct permissions {
	uid_t owner;
	gid_t group;
	mode_t mode;
	size_t acl_size; /* in bytes, and 0 if there is no list */
	struct {
		struct posix_acl_xattr_header header;
		struct posix_acl_xattr_entry entries[MAX_ACL_ENTRIES];
	} acl;
};

/* These two leave the cause of a failure in errno. */
bool permissions_get(int fd, struct permissions *permissions);
bool permissions_set(int fd, const struct permissions *permissions);

bool permissions_equal(const struct permissions *a, const struct permissions *b);

/*
 * Whether all who may read `node` may surely read `source`, whoever is in which group. `self` is
 * known to, as root is.
 */
bool permissions_within(const struct permissions *node, const struct permissions *source,
			uid_t self);

#endif
