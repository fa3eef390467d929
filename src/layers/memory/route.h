/* Chooses the driver's memory type for a queue, and how much of a frame both sides can share. */
#ifndef SHIM_LAYERS_MEMORY_ROUTE_H
#define SHIM_LAYERS_MEMORY_ROUTE_H

#include "frames/transfer.h"

enum sharing {
	SHARE_NOTHING,
	SHARE_PAGES,	   /* the program maps the driver's pages where they line up */
	SHARE_POINTERS,	   /* the driver is pointed into the program's memory */
	SHARE_DESCRIPTORS, /* the driver gets the program's dma-bufs */
};

struct route {
	uint32_t program_memory;
	uint32_t driver_memory;
	enum sharing sharing;
	struct part parts[VIDEO_MAX_PLANES];
	uint32_t part_count;
	size_t shared[VIDEO_MAX_PLANES]; /* bytes from the start of each part */
	uint64_t copied;		 /* bytes for each frame */
};

struct route_terms {
	uint32_t program_memory;
	unsigned driver_methods;
	bool prefers_own_memory; /* for frames that the library must read */
	bool aligned_pointers_only;
};

/* The route that copies least. False if there is none. */
bool route_choose(struct route *route, const struct layouts *layouts,
		  const struct route_terms *terms);

/* For a new format under existing buffers: whether what they share allows it, and the change. */
bool route_can_follow(const struct route *route, const struct layouts *old,
		      const struct layouts *now);
void route_follow(struct route *route, const struct layouts *now);

/* The part with which a plane of the driver's begins. */
const struct part *route_first_part(const struct route *route, uint32_t real_plane);

#endif
