/* The names that the simulator answers to, although no file system has them. */
#ifndef SIM_PATHS_H
#define SIM_PATHS_H

#define VIDEO_MAJOR 81

enum node_kind {
	NODE_NONE,
	NODE_DEVICE,
	NODE_UEVENT, /* the device's entry in sysfs */
	NODE_HEAP,
};

struct node {
	enum node_kind kind;
	unsigned number;
};

/* Of `flags`, AT_SYMLINK_NOFOLLOW and AT_EMPTY_PATH count. Leaves errno alone. */
struct node path_resolve(int directory, const char *path, int flags);

/* Returns the descriptor or a negative errno. */
int node_open(struct node node, int flags);

#endif
