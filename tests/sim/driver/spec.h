/* The description of the simulated devices. README.md has the language. */
#ifndef SIM_SPEC_H
#define SIM_SPEC_H

#include "sys.h"

enum {
	MAX_DEVICES = 64,
	MAX_BUFFERS = 128,
	MAX_FOURCCS = 48,
	MAX_MODES = 16,
	MAX_SIDE = 8192,
	MAX_PATH = 256,
};

enum trait {
	/* The first three equal V4L2_BUF_CAP_SUPPORTS_*. */
	HAS_MMAP = 1 << 0,
	HAS_USERPTR = 1 << 1,
	HAS_DMABUF = 1 << 2,
	HAS_READWRITE = 1 << 3,
	IS_MULTI = 1 << 4,
	IS_OUTPUT = 1 << 5,
	IS_CODEC = 1 << 6,
	IS_FIXED = 1 << 7,
	IS_EXCLUSIVE = 1 << 8,
	IS_BUSY = 1 << 9,
	IS_DENIED = 1 << 10,
	IS_OLD = 1 << 11,
	IS_BT709 = 1 << 12,
	IS_FULL_RANGE = 1 << 13,
	HAS_ANY_SIZE = 1 << 14,
	HAS_TIMINGS = 1 << 15,
	HAS_HEAP = 1 << 16,
	HAS_TEXTURE = 1 << 17,
	HAS_STAMP = 1 << 18,
	HAS_DMA = 1 << 19,
	HAS_VARYING_OFFSET = 1 << 20,
	LACKS_HUFFMAN = 1 << 21,
	HAS_CACHE_HINTS = 1 << 22,

	HAS_STREAMING = HAS_MMAP | HAS_USERPTR | HAS_DMABUF,
	HAS_EVERY_METHOD = HAS_STREAMING | HAS_READWRITE,
};

/* Where a real driver departs from the specification, or from videobuf2. */
enum quirk {
	QUIRK_PICKY = 1 << 0,
	QUIRK_WIDE_STRIDE = 1 << 1,
	QUIRK_TERSE = 1 << 2,
	QUIRK_ROUNDED = 1 << 3,
	QUIRK_RATE_RANGE = 1 << 4,
	QUIRK_TRY_SETS = 1 << 5,
	QUIRK_MAP_FIRST = 1 << 6,
	QUIRK_RING = 1 << 7,
	QUIRK_CLAIMS = 1 << 8,
	QUIRK_ONE_METHOD = 1 << 9,
	QUIRK_UNSELECTED = 1 << 10,
	QUIRK_COHERENT_ONLY = 1 << 11,
	QUIRK_IDLE_STREAMOFF = 1 << 12,
	QUIRK_BOUNCES = 1 << 13,
};

enum lie {
	LIES_BYTESUSED = 1 << 0,
	LIES_OFFSET = 1 << 1,
	LIES_INDEX = 1 << 2,
	LIES_LENGTH = 1 << 3,
	LIES_FORMAT = 1 << 4,
	LIES_COUNT = 1 << 5,
	LIES_ERRNO = 1 << 6,
};

struct mode {
	uint32_t fourcc;
	uint32_t width;
	uint32_t height;
	uint32_t fps;
};

struct spec {
	uint32_t traits;
	uint32_t quirks;
	uint32_t lies;
	bool missing[256]; /* by an ioctl's number */
	uint32_t fourcc;   /* the first current one */
	uint32_t width;
	uint32_t height;
	uint32_t max_side;
	uint32_t fps;
	uint32_t chunk;
	uint32_t pins;
	uint32_t row_padding;
	uint32_t row_alignment;
	uint32_t extra_rows;
	uint32_t data_offset;
	uint32_t min_buffers;
	uint32_t max_buffers;
	uint32_t lie_every;
	uint32_t seed;
	uint32_t faults;
	uint32_t control_delay; /* in milliseconds */
	uint32_t fourcc_count;
	uint32_t fourccs[MAX_FOURCCS];
	uint32_t mode_count;
	struct mode modes[MAX_MODES];
	char driver[16];
	uint32_t part; /* of the board, from 1; 0 for a device that is on none */
	uint32_t denied_device;
	uint32_t light;
	uint32_t rotation;
	uint32_t signal;
	uint32_t edid_blocks;
	char board[16];
	char sensor[16];
	char card[32];
	char sink[MAX_PATH];
	char log[MAX_PATH];
};

/* Returns the number of devices, or -EINVAL after naming the bad word on stderr. */
int spec_parse(const char *text, struct spec specs[MAX_DEVICES]);

#endif
