/* Drivers that need contiguous memory offer USERPTR and then refuse what malloc() gives. */
#ifndef SHIM_FRAMES_POINTERS_H
#define SHIM_FRAMES_POINTERS_H

#include "stack/layer.h"

/*
 * Such a driver takes scattered pages when their bounce buffers happen to adjoin. One that also
 * writes to them with the processor then runs past the first page, over the kernel's memory. A
 * plane that starts this far into its page leaves a gap in the bounce buffers, and is refused.
 */
#define UNBOUNCEABLE_OFFSET 256

/*
 * Whether the driver takes scattered pages, with each plane `offsets` into its first: 1, 0, or the
 * negative errno of REQBUFS. The queue must have no buffers, and is left with none.
 */
int driver_takes_pointers(struct layer *driver, const struct layout *real,
			  const size_t offsets[VIDEO_MAX_PLANES]);

#endif
