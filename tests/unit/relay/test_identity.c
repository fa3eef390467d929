/* On a tree of files laid out as sysfs lays out USB cameras. */
#include <criterion/criterion.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/relay/identity.h"

static char root[] = "/tmp/relay-sysfs-XXXXXX";

static void enter_tree(void)
{
	cr_assert(mkdtemp(root) && !chdir(root));
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *where)
{
	(void)status, (void)kind, (void)where;
	return remove(path);
}

static void remove_below(const char *path)
{
	nftw(path, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

static void remove_tree(void)
{
	remove_below(root);
}

TestSuite(identity, .init = enter_tree, .fini = remove_tree);

static const char *in(const char *directory, const char *name)
{
	static char path[256];

	snprintf(path, sizeof(path), "%s/%s", directory, name);
	return path;
}

static void put(const char *path, const char *text)
{
	FILE *file = fopen(path, "w");

	cr_assert(file && fprintf(file, "%s\n", text) > 0 && !fclose(file));
}

static struct identity read_node(const char *node)
{
	struct identity identity;

	identity_read(&identity, node);
	return identity;
}

/* Replaces whatever had the node or the port. */
static struct identity plug(const char *node, const char *port, const char *product,
			    const char *serial)
{
	char device[256];

	remove_below(node);
	remove_below(port);
	snprintf(device, sizeof(device), "../%s/interface", port);
	cr_assert(!mkdir(node, 0700) && !mkdir(port, 0700) && !mkdir(in(port, "interface"), 0700) &&
		  !symlink(device, in(node, "device")));
	put(in(node, "name"), "USB Camera");
	put(in(node, "index"), "0");
	put(in(port, "idProduct"), product);
	if (serial)
		put(in(port, "serial"), serial);
	return read_node(node);
}

static bool matches(const struct identity *wanted, struct identity seen)
{
	return identity_matches(wanted, &seen);
}

Test(identity, a_camera_without_a_serial_number_is_known_by_model_and_port)
{
	const struct identity camera = plug("video0", "1-1", "0825", NULL);

	cr_assert(matches(&camera, plug("video4", "1-1", "0825", NULL)));
	cr_assert_not(matches(&camera, plug("video0", "1-2", "0825", NULL)));
	cr_assert_not(matches(&camera, plug("video0", "1-1", "0826", NULL)));
	cr_assert_not(matches(&camera, plug("video0", "1-1", "0825", "A1")));
}

Test(identity, a_serial_number_holds_on_any_port)
{
	const struct identity camera = plug("video0", "1-1", "0825", "A1");

	cr_assert(matches(&camera, plug("video4", "1-2", "0825", "A1")));
	cr_assert_not(matches(&camera, plug("video0", "1-1", "0825", "B2")));
}

Test(identity, the_metadata_node_is_not_the_camera)
{
	const struct identity camera = plug("video0", "1-1", "0825", "A1");

	put("video0/index", "1");
	cr_assert_not(matches(&camera, read_node("video0")));
}

Test(identity, a_twin_ties_the_camera_to_the_port_that_it_last_had)
{
	struct identity camera = plug("video0", "1-1", "0825", "0001");

	plug("video0", "1-2", "0825", "0001");
	identity_watch(&camera, "video*");
	plug("video2", "1-1", "0825", "0001");
	identity_watch(&camera, "video*");
	remove_below("video0");
	identity_watch(&camera, "video*");
	cr_assert_not(matches(&camera, read_node("video2")));
	cr_assert(matches(&camera, plug("video4", "1-2", "0825", "0001")));
}

Test(identity, virtual_nodes_of_one_name_differ)
{
	cr_assert(!mkdir("video0", 0700) && !mkdir("video1", 0700));
	put("video0/name", "Loopback");
	put("video1/name", "Loopback");

	const struct identity node = read_node("video0");

	cr_assert(matches(&node, read_node("video0")));
	cr_assert_not(matches(&node, read_node("video1")));
}
