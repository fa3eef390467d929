/* What must be known about particular programs, because their calls alone do not show it. */
#ifndef SHIM_SETTINGS_QUIRKS_H
#define SHIM_SETTINGS_QUIRKS_H

#include "os/util.h"

enum quirk {
	/* It tries `formats` in that order, and takes the first that the device accepts. */
	QUIRK_TRIES_IN_ORDER = 1 << 0,
	/* It picks among `formats` from ENUM_FMT, and does not look at V4L2_FMT_FLAG_EMULATED. */
	QUIRK_IGNORES_EMULATED = 1 << 1,
	/* It takes rows to be tight, whatever bytesperline says. */
	QUIRK_IGNORES_STRIDE = 1 << 2,
	/* It knows both APIs, and would leave the driver's own for a multi-planar one. */
	QUIRK_PREFERS_MULTI_PLANAR = 1 << 3,
	/* It drops a frame unless sizeimage bytes follow data_offset, which sizeimage includes. */
	QUIRK_SIZE_EXCLUDES_OFFSET = 1 << 4,
	/* It would decode MJPEG itself, and takes raw frames where there is none. */
	QUIRK_DECODES_JPEG = 1 << 5,
	/* It does not choose an emulated format where another would do. */
	QUIRK_HEEDS_EMULATED = 1 << 6,
	/* It takes a range of sizes for no size at all. */
	QUIRK_IGNORES_RANGES = 1 << 7,
	/* It takes a node that is an output too for no camera. */
	QUIRK_SHUNS_OUTPUTS = 1 << 8,
};

#define MAX_QUIRK_FORMATS 31

struct quirks {
	char names[64];	  /* how the file names begin, with a space after each */
	char command[32]; /* a pattern for the command line, whose words end in spaces; or empty */
	unsigned flags;	  /* enum quirk */
	uint32_t formats[MAX_QUIRK_FORMATS];
	uint32_t misread[3]; /* those of them that it accepts, and then shows wrongly */
	char since[32];	     /* a library's full file name: it or a later one is loaded; or empty */
};

/*
 * The row for the library or program that holds the code at `caller`, or an empty one. `caller` is
 * NULL for a call through syscall(), which is how libv4l2 makes all of its own.
 */
const struct quirks *quirks_find(const void *caller);

/* `quirks` may be NULL. */
static inline bool has_quirk(const struct quirks *quirks, enum quirk quirk)
{
	return quirks && (quirks->flags & quirk);
}

#endif
