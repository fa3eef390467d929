/*
 * Gives the program whole, upright frames of the size that it asks for. Like the formats layer it
 * touches no frame: it changes the layout shown, and the layers above convert in their one pass.
 */
#ifndef SHIM_LAYERS_GEOMETRY_GEOMETRY_H
#define SHIM_LAYERS_GEOMETRY_GEOMETRY_H

#include "stack/device.h"

struct geometry_options {
	uint32_t type; /* of the capture queue */
	bool scales;
	bool pairs_fields;	    /* the driver says which field a buffer holds */
	bool overrides_mounting;    /* `transform` counts, and not what the driver reports */
	struct transform transform; /* as the user asks */
};

/* Whether the driver says that its picture is mirrored or upside down. */
bool mounting_is_flipped(struct layer *driver);

/* Returns 0 or -ENOMEM. */
int geometry_push(struct device *device, const struct geometry_options *options);

#endif
