/* Which flips the picture needs, and which of them the driver can do itself. */
#ifndef SHIM_LAYERS_GEOMETRY_ORIENTATION_H
#define SHIM_LAYERS_GEOMETRY_ORIENTATION_H

#include "layers/geometry/geometry.h"

enum axis {
	HORIZONTAL,
	VERTICAL,
	AXES,
};

enum flip_by {
	FLIP_NONE,
	FLIP_IN_SOFTWARE,
	FLIP_CONTROL_TO_SET,
	FLIP_CONTROL_SET, /* by this layer, which must clear it again */
};

/* All zero is one that has not been worked out yet. */
struct orientation {
	bool known;
	enum flip_by flip[AXES];
};

/* What is left for the converter to do. Changes nothing in the device. */
struct transform orientation_transform(struct orientation *orientation, struct layer *driver,
				       const struct geometry_options *options);

/* Sets the driver's flip controls. It may change the order of a Bayer format. */
void orientation_apply(struct orientation *orientation, struct layer *driver,
		       const struct geometry_options *options);

/* Clears those controls, and forgets what was worked out. */
void orientation_reset(struct orientation *orientation, struct layer *driver);

#endif
