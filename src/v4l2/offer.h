/* What a driver offers, as the planner found it. */
#ifndef SHIM_V4L2_OFFER_H
#define SHIM_V4L2_OFFER_H

#include "os/util.h"
#include "v4l2/videodev.h"

/* The ways to move frames, as bits. The first three equal V4L2_BUF_CAP_SUPPORTS_*. */
enum method {
	METHOD_MMAP = 1 << 0,
	METHOD_USERPTR = 1 << 1,
	METHOD_DMABUF = 1 << 2,
	METHOD_READWRITE = 1 << 3,
};

#define STREAMING_METHODS ((unsigned)(METHOD_MMAP | METHOD_USERPTR | METHOD_DMABUF))

#define METHODS 4

struct method_name {
	enum method method;
	char name[12];
};

extern const struct method_name method_names[METHODS];

/* The bit for a V4L2_MEMORY_* value; 0 for OVERLAY and for nonsense. */
unsigned memory_method(uint32_t memory);

/* The first of MMAP, USERPTR and DMABUF that is among the methods, or 0. */
uint32_t first_memory(unsigned methods);

/* What a simple camera has and this driver lacks, as bits. */
enum gap {
	GAP_INPUTS = 1 << 0, /* or outputs */
	GAP_PARAMETERS = 1 << 1,
	GAP_SIZES = 1 << 2,
	GAP_INTERVALS = 1 << 3,
	GAP_TRY_FORMAT = 1 << 4,
	GAP_SELECTED_INPUT = 1 << 5, /* there is none after open(), as in Allwinner's drivers */
};

#define SINGLE_PLANAR_CAPS (V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_VIDEO_OUTPUT | V4L2_CAP_VIDEO_M2M)
#define MULTI_PLANAR_CAPS                                                                          \
	(V4L2_CAP_VIDEO_CAPTURE_MPLANE | V4L2_CAP_VIDEO_OUTPUT_MPLANE | V4L2_CAP_VIDEO_M2M_MPLANE)

/* A PC's devices snoop the caches, so its kernel has no need to turn them off. */
#if defined(__x86_64__) || defined(__i386__)
#define DMA_IS_COHERENT true
#else
#define DMA_IS_COHERENT false
#endif

/* How the library gets captured frames into memory that the processor caches. */
enum caching {
	CACHING_ALWAYS,	       /* the driver's buffers, if it has any, are ordinary memory */
	CACHING_ON_REQUEST,    /* with MEMORY_FLAG_NON_COHERENT */
	CACHING_BY_OWN_MEMORY, /* by USERPTR or DMABUF, if the driver takes it */
	CACHING_NEVER,
};

#define MAX_FORMATS 256

struct queue_offer {
	uint32_t type;	  /* 0 if there is no queue in this direction */
	unsigned methods; /* enum method */
	bool unconfirmed; /* the driver has not said which of the streaming methods it has */
	bool takes_non_coherent;
	uint32_t format_count;
	uint32_t formats[MAX_FORMATS]; /* of a video queue */
};

struct offer {
	struct v4l2_capability capability;
	uint32_t caps; /* of this node */
	bool multi_planar;
	bool memory_to_memory;
	bool is_uvc;
	bool is_flipped;
	bool has_split_fields; /* now, or perhaps after S_FMT */
	bool has_pipeline; /* its formats are those that its media-controller graph can deliver */
	bool has_timings;  /* DV timings */
	bool has_linear_bayer;
	bool has_standard; /* a TV standard */
	enum caching caching;
	unsigned gaps; /* enum gap */
	struct queue_offer queue[DIRECTIONS];
};

bool offer_lists(const struct queue_offer *queue, uint32_t fourcc);

#endif
