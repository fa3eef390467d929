/* Builds the list of formats that the program is shown. */
#ifndef SHIM_LAYERS_FORMATS_CATALOG_H
#define SHIM_LAYERS_FORMATS_CATALOG_H

#include "layers/formats/state.h"

struct catalog *catalog_for(struct formats_layer *formats, uint32_t type);

/*
 * Adds the conversions. It loads libyuv, so it waits until a program looks past the rest, and it
 * unlocks the device meanwhile.
 */
void catalog_complete(struct catalog *catalog, struct device *device);

/* Looks among the conversions too, which completes the catalog. NULL if it is not listed. */
const struct catalog_entry *catalog_find(struct formats_layer *formats, uint32_t type,
					 uint32_t shown);

/* The driver's formats that can serve the entry, best first. Returns how many there are. */
uint32_t catalog_sources(const struct catalog *catalog, const struct catalog_entry *entry,
			 uint32_t sources[MAX_ADDED_FORMATS]);

/* Whether the driver gives these pixels as they are, and does not merely list them. */
bool catalog_is_native(struct formats_layer *formats, uint32_t type, uint32_t shown);

/* The native format that a known program would reach from that position on, if it reads it well. */
uint32_t catalog_first_native(struct formats_layer *formats, uint32_t type, uint32_t position);

/* The entry that ENUM_FMT gives for the index, or NULL. */
const struct catalog_entry *catalog_nth(struct formats_layer *formats, struct catalog *catalog,
					uint32_t index);

int catalog_enum_fmt(struct layer *layer, uint32_t request, void *arg);

#endif
