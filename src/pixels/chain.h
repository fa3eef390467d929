/* The steps that lead from one shape to another. */
#ifndef SHIM_PIXELS_CHAIN_H
#define SHIM_PIXELS_CHAIN_H

#include "pixels/operations.h"

/* Full-range NV24 to YUYV takes the most. */
#define MAX_STEPS 5

struct step {
	enum shape from;
	enum shape to;
	operation *apply;
	const void *function; /* this and the next are for struct job */
	bool mirrored;
	bool limited_only; /* it takes no constants, and assumes limited range */
	bool chroma_only;  /* the first component comes out as it went in, and is not written */
};

struct step_chain {
	struct colorimetry colour; /* of the source, resolved; the caller sets it */
	int length;
	struct step step[MAX_STEPS];
};

/*
 * The shortest chain that loses no detail on the way, ends in the range that colour.h promises,
 * and leaves alpha opaque. It has at least one step. libyuv must be loaded.
 */
bool chain_find(struct step_chain *chain, enum shape from, enum shape to);

#endif
