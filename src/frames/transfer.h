/* The one place where frames are copied, between the driver's layout and the program's. */
#ifndef SHIM_FRAMES_TRANSFER_H
#define SHIM_FRAMES_TRANSFER_H

#include "frames/fields.h"
#include "frames/pool.h"

enum relation {
	RELATION_SAME,
	RELATION_REPLANED, /* the same rows, in another number of memory planes */
	RELATION_REPACKED, /* the same pixels, in rows of another stride */
	RELATION_CONVERTED,
};

enum relation layouts_relation(const struct layouts *layouts);

/* A run of bytes that is alike on both sides. */
struct part {
	uint32_t shown_plane;
	uint32_t shown_offset;
	uint32_t real_plane;
	uint32_t real_offset;
	uint32_t size;
};

/* Returns how many there are, in the order of memory: none if the rows differ. */
uint32_t layouts_parts(const struct layouts *layouts, struct part parts[VIDEO_MAX_PLANES]);

struct transfer {
	struct device *device;
	struct layouts layouts;
	enum relation relation;
	struct converter *converter;
	bool started;	      /* a conversion, which has not been collected */
	atomic_bool finished; /* this and the next change under the device's `converting` */
	size_t written;
	struct field_pair fields; /* where ALTERNATE buffers are woven */
};

/* Whether the library that converts `fourcc` is there. To load it, it unlocks the device once. */
bool transfer_can_load(struct device *device, uint32_t fourcc);

/*
 * Lays out what `source` becomes as `fourcc`, at the size that `target` has. `stride` is as for
 * layout_arrange(). False if beyond the limits.
 */
bool transfer_arrange(struct layout *target, const struct layout *source, uint32_t fourcc,
		      uint32_t stride);

static inline bool transfer_pairs_fields(const struct transfer *transfer)
{
	return transfer->fields.first.plane[0];
}

/* Returns 0 or -ENOMEM. Setting it again replaces what was there. No conversion may be started. */
int transfer_set(struct transfer *transfer, const struct pool *pool, const struct layouts *layouts);
void transfer_clear(struct transfer *transfer);

/* The stream has stopped, and a conversion that was started has been collected. */
void transfer_rest(struct transfer *transfer);

/* In a new child. A conversion that was started is the parent's, and is forgotten. */
void transfer_forked(struct transfer *transfer);

/* Some bytes of one plane of the shown image. */
struct span {
	uint32_t plane;
	size_t offset;
	size_t size;
	uint8_t *data; /* of the byte at `offset` */
};

/* Copies a span from the real image on capture, and to it on output. Not for converted frames. */
void transfer_span(const struct transfer *transfer, const struct image *real,
		   const struct span *span);

/*
 * Starts to convert a captured frame, which goes on behind the caller's back if there are threads
 * for it. False for a field that has been kept until the other one comes.
 */
bool transfer_start(struct transfer *transfer, const struct image *real, const struct image *shown);
bool transfer_has_threads(const struct transfer *transfer);

/* Works on that frame, or waits for the call that does, with the device unlocked. */
void transfer_work(struct transfer *transfer);

/*
 * Ends it, with the device locked however much is left to do. Returns the bytes in its first plane,
 * or 0 if it is damaged.
 */
size_t transfer_collect(struct transfer *transfer);

/* Moves an image to the start of its own plane. */
void transfer_slide(const struct transfer *transfer, uint8_t *plane, size_t offset, size_t size);

/* Whether the driver has delivered enough bytes for a frame. */
bool transfer_accepts(const struct transfer *transfer, const struct image *real);

/* A plane's bytesused for the program, where the driver's holds `real_size` bytes of image. */
size_t transfer_shown_size(const struct transfer *transfer, uint32_t plane, size_t real_size);

/* How many of `size` bytes in a plane of the driver's matter to the program. */
size_t transfer_real_size(const struct transfer *transfer, uint32_t plane, size_t size);

#endif
