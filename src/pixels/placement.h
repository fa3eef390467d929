/* Which part of the source goes where in the target, and which way round. */
#ifndef SHIM_PIXELS_PLACEMENT_H
#define SHIM_PIXELS_PLACEMENT_H

#include "pixels/pixels.h"

struct extent {
	int width;
	int height;
};

struct area {
	int left; /* both even */
	int top;
	int width;
	int height;
};

/* `crop`, of `source`, is scaled to `window`, of `canvas`. That is flipped, and then transposed. */
struct placement {
	struct extent source;
	struct area crop;
	struct extent canvas;
	struct area window;
	bool mirror;
	bool upside_down;
	bool transpose;
};

struct placement placement_for(struct extent source, struct extent target,
			       const struct transform *transform);

/* Whether each row of the source is one of the target, as it is. */
bool placement_keeps_rows(const struct placement *placement);

#endif
