/* The buffers of one queue as the driver sees them, and the library's memory for them. */
#ifndef SHIM_FRAMES_POOL_H
#define SHIM_FRAMES_POOL_H

#include "frames/store.h"
#include "v4l2/buffer.h"
#include "v4l2/layout.h"

struct pool_buffer {
	uint32_t length[VIDEO_MAX_PLANES]; /* the least that the driver takes */
	struct store store[VIDEO_MAX_PLANES];
};

/* All zero is an empty pool. It must stay at one address. */
struct pool {
	struct layer *driver;
	uint32_t type;
	uint32_t memory;
	uint32_t planes;
	uint8_t memory_flags; /* that the library wants of REQBUFS and CREATE_BUFS */
	bool uncached;	      /* or so it must be assumed */
	struct arena arena;
	struct pool_buffer *buffers[MAX_BUFFERS];
};

void pool_init(struct pool *pool, struct layer *driver, uint32_t memory, const struct layout *real);

/* The library will read captured frames, which is many times slower past the cache. */
void pool_want_cached(struct pool *pool);

/* Whether a failure to allocate may be due to that wish, which is then made no more. */
bool pool_gives_up_caching(const struct pool *pool, int result);

/* The memory types in the order to try them, by index. 0 past the last. */
uint32_t pool_memory_choice(bool own_first, size_t index);

/* Takes in a buffer that the driver has just made, after checking what it says of it. */
int pool_add(struct pool *pool, uint32_t index, const struct layout *real);
void pool_remove(struct pool *pool, uint32_t index);
void pool_clear(struct pool *pool);

/* videobuf1 and v4l2loopback want a buffer mapped before it is queued. */
void pool_map(struct pool *pool, uint32_t index, uint32_t plane);

/* Drops the library's mappings of driver buffers, which keep an old kernel from freeing them. */
void pool_unmap(struct pool *pool);

/* QUERYBUF or DQBUF. Returns 0 or a negative errno. */
int pool_ask(const struct pool *pool, uint32_t request, uint32_t index, struct buffer *answer);

/* REQBUFS for `*count` buffers, which is set to the number granted. */
int pool_request(const struct pool *pool, uint32_t *count);

/* Makes sure that the library has memory of its own behind a plane, and describes it for QBUF. */
int pool_supply(struct pool *pool, uint32_t index, uint32_t plane, struct v4l2_plane *described);

/*
 * How many bytes of image a dequeued plane of `length` bytes holds after its data_offset. False if
 * the driver's numbers point outside it.
 */
bool plane_payload(const struct v4l2_plane *plane, size_t length, size_t *payload);

/* The most buffers of this size that are worth having, given the machine's memory. */
uint32_t affordable_buffers(uint64_t size);

#endif
