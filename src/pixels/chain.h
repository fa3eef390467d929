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

/* What becomes of the range and the encoding. */
enum levels {
	LEVELS_STANDARD, /* as colour.h promises for raw targets, and alpha is opaque */
	LEVELS_JFIF,	 /* as it promises for JPEG; the target must be I420 */
	LEVELS_KEPT,	 /* for a later chain to see to; not between RGB and the rest */
};

struct step_chain {
	enum levels levels;
	struct colorimetry colour; /* of the source, resolved; the caller sets both */
	int length;
	struct step step[MAX_STEPS];
};

/* The shortest that loses no detail on the way, with at least one step. libyuv must be loaded. */
bool chain_find(struct step_chain *chain, enum shape from, enum shape to);

#endif
