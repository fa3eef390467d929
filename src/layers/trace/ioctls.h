/* Every ioctl of videodev2.h, and what to show of its argument. */
#ifndef SHIM_LAYERS_TRACE_IOCTLS_H
#define SHIM_LAYERS_TRACE_IOCTLS_H

#include "layers/trace/fields.h"

struct known_ioctl {
	uint32_t request;
	char name[28];
	const struct field *fields; /* NULL if the argument is not decoded */

	/* Lists of members, as in struct excerpt. */
	const char *in;		    /* those that the caller fills in */
	const char *out;	    /* those worth showing after success */
	const char *out_on_failure; /* here NULL means none */
};

/* NULL for a private or unknown request. */
const struct known_ioctl *ioctl_find(uint32_t request);

#endif
