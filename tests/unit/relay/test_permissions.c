#include <criterion/criterion.h>
#include <endian.h>
#include <sys/stat.h>

#include <linux/posix_acl.h>

#include "random.h"
#include "tools/relay/permissions.h"

enum {
	VIDEO = 44,
	STAFF = 50,
	SELF = 999,
	SEATED = 1000
};

static struct permissions plain(uid_t owner, gid_t group, mode_t mode)
{
	return (struct permissions){ .owner = owner, .group = group, .mode = mode };
}

static struct permissions with(struct permissions permissions, uint16_t tag, uint32_t id,
			       uint16_t rights)
{
	const size_t count = permissions.acl_size / sizeof(permissions.acl.entries[0]);

	permissions.acl.entries[count] =
		(struct posix_acl_xattr_entry){ htole16(tag), htole16(rights), htole32(id) };
	permissions.acl_size =
		sizeof(permissions.acl.header) + (count + 1) * sizeof(permissions.acl.entries[0]);
	return permissions;
}

static bool within(struct permissions node, struct permissions source)
{
	return permissions_within(&node, &source, SELF);
}

Test(permissions, the_usual_nodes_need_no_change)
{
	const struct permissions server = plain(0, VIDEO, 0660);
	const struct permissions desktop = with(server, ACL_USER, SEATED, ACL_READ);

	cr_assert(within(server, server));
	cr_assert(within(desktop, desktop));
	cr_assert(within(server, desktop));
	cr_assert(within(plain(SELF, STAFF, 0600), server));
	cr_assert(within(plain(SEATED, STAFF, 0666), plain(0, VIDEO, 0666)));
}

Test(permissions, any_further_reader_is_noticed)
{
	const struct permissions server = plain(0, VIDEO, 0660);

	cr_assert_not(within(plain(0, VIDEO, 0664), server));
	cr_assert_not(within(plain(0, STAFF, 0660), server));
	cr_assert_not(within(plain(SEATED, VIDEO, 0660), server));
	cr_assert_not(within(with(server, ACL_USER, SEATED, ACL_READ), server));
	cr_assert_not(within(server, with(server, ACL_USER, SEATED, 0)));
	cr_assert_not(within(server, with(server, ACL_GROUP_OBJ, 0, 0)));
	cr_assert_not(within(plain(0, STAFF, 0666), plain(0, VIDEO, 0606)));
}

/* Four users and four groups, with at most one named user and one named group. */
struct sample {
	struct permissions permissions;
	uint32_t user, group;
	bool user_reads, group_reads, own_group_reads;
};

static struct sample sample_from(uint32_t bits)
{
	struct sample sample = {
		.permissions = plain(bits & 3, bits >> 2 & 3, bits >> 4 & 0444),
		.user = bits >> 13 & 3,
		.group = bits >> 15 & 3,
		.user_reads = bits >> 17 & 1,
		.group_reads = bits >> 18 & 1,
		.own_group_reads = bits >> 19 & 1,
	};
	struct permissions *permissions = &sample.permissions;

	*permissions = with(*permissions, ACL_GROUP_OBJ, 0, sample.own_group_reads * ACL_READ);
	if (sample.user)
		*permissions =
			with(*permissions, ACL_USER, sample.user, sample.user_reads * ACL_READ);
	if (sample.group)
		*permissions =
			with(*permissions, ACL_GROUP, sample.group, sample.group_reads * ACL_READ);
	return sample;
}

/* As the kernel decides. It ignores a list whose mask is empty. */
static bool may_read(const struct sample *sample, uint32_t user, uint32_t groups)
{
	const struct permissions *permissions = &sample->permissions;
	const bool mask = permissions->mode & S_IRGRP;
	const bool in_own = groups >> permissions->group & 1;
	const bool in_named = mask && sample->group && (groups >> sample->group & 1);

	if (user == permissions->owner)
		return permissions->mode & S_IRUSR;
	if (mask && user == sample->user)
		return sample->user_reads;
	if (in_own || in_named)
		return mask &&
		       ((in_own && sample->own_group_reads) || (in_named && sample->group_reads));
	return permissions->mode & S_IROTH;
}

Test(permissions, nobody_ever_gains_by_a_node_that_is_judged_within)
{
	uint64_t seed = 1;
	size_t judged_within = 0;

	for (int round = 0; round < 200000; round++) {
		const uint32_t bits = random_below(&seed, 1 << 20);
		const uint32_t some = random_below(&seed, 1 << 20);
		const struct sample source = sample_from(bits);
		const struct sample node =
			sample_from(bits ^ (some & random_below(&seed, 1 << 20)));

		if (!within(node.permissions, source.permissions))
			continue;
		judged_within++;
		for (uint32_t who = 0; who < 4 * 16; who++)
			if (may_read(&node, 1 + who / 16, who % 16) &&
			    !may_read(&source, 1 + who / 16, who % 16))
				cr_assert_fail("round %d, user %u, groups %#x", round, 1 + who / 16,
					       who % 16);
	}
	cr_assert_gt(judged_within, 10000);
}
