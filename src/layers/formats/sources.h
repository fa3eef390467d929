/* Chooses among the driver's formats that a shown format can be converted from. */
#ifndef SHIM_LAYERS_FORMATS_SOURCES_H
#define SHIM_LAYERS_FORMATS_SOURCES_H

#include "layers/formats/catalog.h"

/* The source that comes nearest to the size asked for, then to the rate, at the least cost. */
uint32_t choose_source(struct formats_layer *formats, const struct catalog_entry *entry,
		       const struct v4l2_format *asked, struct v4l2_fract interval);

/*
 * Notes a request from a program that tries formats in order. True if a conversion should be
 * refused, because the program will then go on to one of the driver's own formats.
 */
bool leads_to_native(struct formats_layer *formats, uint32_t type, uint32_t fourcc);

/* The program has got the format that it asked for, so its next request starts afresh. */
static inline void end_tries(struct formats_layer *formats)
{
	formats->tried = 0;
}

#endif
