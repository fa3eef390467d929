/* Media bus codes, which say how pixels travel from one pad to the next. */
#ifndef SHIM_MEDIA_BUS_H
#define SHIM_MEDIA_BUS_H

#include "os/util.h"

/* As media-ctl spells it, or NULL. */
const char *bus_name(uint32_t code);

bool bus_is_bayer(uint32_t code);

/* Whether a DMA engine is likely to write `code` as `fourcc`. For drivers that will not say. */
bool bus_may_give(uint32_t code, uint32_t fourcc);

#endif
