#include "tools/relay/nodes.h"

#include <fcntl.h>
#include <glob.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "os/util.h"
#include "tools/relay/clock.h"
#include "tools/relay/log.h"
#include "tools/relay/sysfs.h"

#define CONTROL "/dev/v4l2loopback"
#define MODPROBE "sudo modprobe v4l2loopback exclusive_caps=1 max_buffers=4"
#define UDEV_PATIENCE (2 * SEC)
#define UDEV_POLL (20 * MSEC)

/* The control device's interface, whose header Debian has only among the module's sources. */
struct node_config {
	int32_t number;
	int32_t reserved;
	char label[LABEL_SIZE];
	uint32_t size_limits[4];
	int32_t buffers;
	int32_t openers;
	int32_t debug;
	int32_t shows_both_directions;
};

#define CONTROL_ADD _IOW('~', 1, struct node_config)
#define CONTROL_REMOVE _IOW('~', 2, uint32_t)

struct sighting {
	char label[LABEL_SIZE + 1];
	bool idle;
};

/* False for any other driver's node. */
static bool look_at(const char *path, struct sighting *seen)
{
	char directory[PATH_MAX];
	char text[64];

	if (!sysfs_directory(path, directory))
		return false;
	sysfs_read(directory, "name", seen->label, sizeof(seen->label));
	seen->idle = sysfs_read(directory, "format", text, sizeof(text)) && !text[0];
	return sysfs_read(directory, "max_openers", text, sizeof(text));
}

static bool add(struct nodes *nodes, const char *path, const struct source *source)
{
	if (identity_is_at(&source->identity, path))
		return fail("%s is the source", path);
	if (!loopback_open(&nodes->node[nodes->count], path, &source->mode, &source->permissions))
		return false;
	nodes->count++;
	return true;
}

static bool add_named(struct nodes *nodes, const char *path, const struct source *source)
{
	char directory[PATH_MAX];
	struct sighting seen;

	if (look_at(path, &seen))
		return add(nodes, path, source);
	return sysfs_directory(path, directory) && fail("%s is not a v4l2loopback node", path);
}

/* With any label if that is NULL. */
static bool add_free(struct nodes *nodes, const char *label, const struct source *source)
{
	struct sighting seen;
	bool added = false;
	glob_t paths;

	if (glob("/dev/video*", 0, NULL, &paths))
		return false;
	for (size_t i = 0; !added && i < paths.gl_pathc; i++)
		added = look_at(paths.gl_pathv[i], &seen) && seen.idle &&
			(!label || !strcmp(label, seen.label)) &&
			add(nodes, paths.gl_pathv[i], source);
	globfree(&paths);
	return added;
}

/* udev gives a new node its group and ACL, and would undo whatever was set before it is done. */
static void wait_for_udev(const char *path)
{
	const int64_t deadline = clock_now() + UDEV_PATIENCE;
	char record[64];
	struct stat status;

	if (access("/run/udev/control", F_OK) || stat(path, &status))
		return;
	snprintf(record, sizeof(record), "/run/udev/data/c%u:%u", major(status.st_rdev),
		 minor(status.st_rdev));
	while (access(record, F_OK) && clock_now() < deadline)
		clock_sleep(UDEV_POLL);
}

static int control(unsigned long request, uintptr_t arg)
{
	const int fd = open(CONTROL, O_RDONLY | O_CLOEXEC);

	if (fd < 0)
		return -errno;

	const int result = or_errno(ioctl(fd, request, arg));

	close(fd);
	return result;
}

static bool add_new(struct nodes *nodes, const char *label, const struct source *source)
{
	struct node_config config = { .number = -1, .buffers = LOOPBACK_BUFFERS };
	char path[32];

	if (nodes->made_count == MAX_NODES)
		return false;
	if (label)
		snprintf(config.label, sizeof(config.label), "%s", label);
	else
		snprintf(config.label, sizeof(config.label), "%.23s (relay)", source->card);

	const int number = control(CONTROL_ADD, (uintptr_t)&config);

	if (number == -ENOENT)
		return false;
	if (number < 0)
		return fail("%s; " CONTROL " makes none: %s", failure(), strerror(-number));
	nodes->made[nodes->made_count++] = number;
	snprintf(path, sizeof(path), "/dev/video%d", number);
	wait_for_udev(path);
	if (!add(nodes, path, source))
		return false;
	/* Without udev it is root's alone, and so of no use to those who may use the source. */
	nodes->node[nodes->count - 1].follows_source = true;
	return loopback_guard(&nodes->node[nodes->count - 1], &source->permissions);
}

static bool add_any(struct nodes *nodes, const char *label, const struct source *source)
{
	fail("all are in use");
	if (add_free(nodes, label, source) || add_new(nodes, label, source) ||
	    (label && add_free(nodes, NULL, source)))
		return true;
	return fail("no v4l2loopback node is free: %s (the module's option devices=N gives more)",
		    failure());
}

static void check_label(const char *path, const char *label)
{
	struct sighting seen;

	if (label && look_at(path, &seen) && strcmp(seen.label, label) != 0)
		log_line("%s stays \"%s\": a node is named when it is made, as by card_label=NAME",
			 path, seen.label);
}

static bool has_driver(void)
{
	glob_t found;

	if (glob(SYSFS_NODES "/max_openers", 0, NULL, &found))
		return !access(CONTROL, F_OK);
	globfree(&found);
	return true;
}

bool nodes_open(struct nodes *nodes, const struct options *options, const struct source *source)
{
	if (!has_driver())
		return fail(
			"the v4l2loopback module is not loaded: install the package v4l2loopback-dkms, then run: " MODPROBE);
	for (size_t i = 0; i < options->node_count; i++) {
		if (options->paths ? !add_named(nodes, options->paths[i], source)
				   : !add_any(nodes, options->label, source))
			return false;
		check_label(nodes->node[i].path, options->label);
	}
	return true;
}

/* A node that a reader still has open cannot be removed, and is free for the next relay. */
void nodes_close(struct nodes *nodes)
{
	while (nodes->count)
		loopback_close(&nodes->node[--nodes->count]);
	while (nodes->made_count)
		control(CONTROL_REMOVE, (uintptr_t)nodes->made[--nodes->made_count]);
}
