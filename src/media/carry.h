/* Carries a format from the sensor along every pad of a path, and into its side branches. */
#ifndef SHIM_MEDIA_CARRY_H
#define SHIM_MEDIA_CARRY_H

#include "media/journal.h"
#include "media/path.h"

/* One way through the entities of a path. */
struct code_chain {
	uint32_t code[MAX_HOPS]; /* on each link */
	size_t scaler;		 /* the link that leaves the last scaler; 0 if there is none */
};

enum effect {
	EFFECT_TRY,	 /* only finds out what would come of it */
	EFFECT_REHEARSE, /* and tells the journal what would have to change */
	EFFECT_APPLY,	 /* and changes that */
};

struct carrier {
	const struct graph *graph;
	const struct path *path;
	enum effect effect;
	const struct journal *journal;
	bool path_is_kept;	/* it delivers as it is, so only what is wrong may change */
	struct entity *refuser; /* after a failure */
};

/*
 * Enables the path's links. `format` is the sensor's going in, and the node's input coming out.
 * A scaler makes it `scaled`. Returns 0 or a negative errno.
 */
int carry_along(struct carrier *carrier, const struct code_chain *chain,
		struct v4l2_frmsize_discrete scaled, struct v4l2_mbus_framefmt *format);

/*
 * The kernel checks every enabled link that is connected. This sees to the others that leave the
 * entity at the start of link number `hop`, which carries `format`.
 */
int carry_sideways(struct carrier *carrier, size_t hop, const struct v4l2_mbus_framefmt *format);

#endif
