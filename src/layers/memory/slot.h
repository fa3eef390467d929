/* The state of a queue whose buffers differ between the program and the driver. */
#ifndef SHIM_LAYERS_MEMORY_SLOT_H
#define SHIM_LAYERS_MEMORY_SLOT_H

#include "frames/pool.h"
#include "layers/memory/route.h"

/* The program's side of one plane. */
struct slot_plane {
	struct v4l2_plane given; /* as the program last described it, or was told for MMAP */
	uint32_t least_length;
	struct store store; /* for MMAP, what the driver's pages do not cover; or the dma-buf */
	uint64_t token;	    /* of the program's mappings */
};

/* What tells one frame in a buffer from another. */
struct frame_mark {
	int64_t microseconds;
	uint32_t sequence;
	uint32_t bytesused;
};

/* The program's side of one buffer. The pool has the driver's, under the same index. */
struct slot {
	uint32_t index;
	bool in_driver; /* the driver has taken it, and may not have let go */
	bool delivered; /* the frame in it has reached the program's memory, or is on its way */
	bool leaving;	/* a DQBUF has it from the driver, and has unlocked the device */
	bool damaged;
	bool exported;
	enum sharing sharing; /* the route's, unless this buffer has had to give it up */
	uint32_t cache_hints;
	uint64_t turn;		 /* in the order of queueing */
	struct frame_mark frame; /* the one that was delivered */
	size_t converted_size;	 /* of the first plane, which for JPEG varies */
	struct slot_plane shown[VIDEO_MAX_PLANES];
	struct v4l2_plane driver_plane[VIDEO_MAX_PLANES]; /* to the driver */
	bool pointed[VIDEO_MAX_PLANES];	    /* which of those are the program's memory */
	uintptr_t pinned[VIDEO_MAX_PLANES]; /* the pointers that the driver last accepted */
};

/* All zero is one that is not in use. It must stay at one address. */
struct adapter {
	struct route route;
	struct transfer transfer;
	struct pool pool;
	uint32_t first_offset; /* of its mmap offsets */
	bool takes_data_offset;
	bool has_cache_hints;
	bool streaming;
	bool done_misleads; /* the driver has changed a frame after calling it DONE */
	uint64_t turns;
	struct slot *converting; /* of the transfer's conversion */
	struct slot *slots[MAX_BUFFERS];
};

static inline const struct layout *adapter_shown(const struct adapter *adapter)
{
	return &adapter->transfer.layouts.shown;
}

static inline bool adapter_is_output(const struct adapter *adapter)
{
	return V4L2_TYPE_IS_OUTPUT(adapter->pool.type);
}

/* Whether a captured frame usually arrives where the program looks for it, in one plane. */
static inline bool adapter_only_relabels(const struct adapter *adapter)
{
	return !adapter_is_output(adapter) && adapter->transfer.relation == RELATION_SAME &&
	       adapter->pool.planes == 1 && adapter->route.sharing != SHARE_NOTHING;
}

static inline struct slot *adapter_slot(const struct adapter *adapter, uint32_t index)
{
	return index < MAX_BUFFERS ? adapter->slots[index] : NULL;
}

static inline struct store *real_store(const struct adapter *adapter, const struct slot *slot,
				       uint32_t plane)
{
	return &adapter->pool.buffers[slot->index]->store[plane];
}

#endif
