/* The command line. */
#ifndef SHIM_TOOLS_RELAY_OPTIONS_H
#define SHIM_TOOLS_RELAY_OPTIONS_H

#include <stdbool.h>
#include <stddef.h>

#define MAX_NODES 8
#define LABEL_SIZE 32
#define PICTURE_OPTIONS 6

struct options {
	const char *source;
	char *const *paths; /* of the nodes, or NULL if the relay is to choose them */
	size_t node_count;
	const char *label; /* or NULL */
	bool always_on;
	char *picture[PICTURE_OPTIONS]; /* as the wrapper takes them; NULL where not given */
};

/* Exits after --help, --version or bad usage. */
void options_parse(struct options *options, int argc, char **argv);

#endif
