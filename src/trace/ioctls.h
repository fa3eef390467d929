/* Every ioctl of videodev2.h, and what to show of its argument. */
#ifndef SHIM_TRACE_IOCTLS_H
#define SHIM_TRACE_IOCTLS_H

#include "trace/structures.h"

struct known_ioctl {
	uint32_t request;
	char name[28];
	enum structure structure;
	/* Lists of members, as in struct excerpt. Arrays leave the loader nothing to relocate. */
	char in[96];		 /* those that the caller fills in */
	char out[32];		 /* those worth showing after success */
	char out_on_failure[16]; /* here empty means none */
};

/* NULL for a private or unknown request. */
const struct known_ioctl *ioctl_find(uint32_t request);

#endif
