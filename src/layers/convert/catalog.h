/* The list that ENUM_FMT gives the program, and the driver's format behind each entry. */
#ifndef SHIM_LAYERS_CONVERT_CATALOG_H
#define SHIM_LAYERS_CONVERT_CATALOG_H

#include "core/offer.h"
#include "layers/convert/convert.h"

#define MAX_ADDED_FORMATS 32

struct catalog_entry {
	uint32_t shown;
	uint32_t real;	     /* 0 for a conversion, whose source depends on the size */
	uint32_t real_index; /* in the driver's own list */
};

struct catalog {
	uint32_t type; /* 0 until it is built */
	uint32_t bus_code;
	bool complete;
	uint32_t count;
	uint32_t unconverted; /* these come first */
	struct catalog_entry entries[MAX_FORMATS + MAX_ADDED_FORMATS];
};

/* Returns 0, or the errno with which the driver refuses to list anything. */
int catalog_build(struct catalog *catalog, struct layer *driver, uint32_t type, uint32_t bus_code,
		  const struct convert_options *options);

/*
 * Adds the conversions. It loads libyuv, so it waits until a program looks past the rest, and it
 * unlocks the device meanwhile.
 */
void catalog_complete(struct catalog *catalog, struct device *device);

const struct catalog_entry *catalog_find(const struct catalog *catalog, uint32_t shown);

/* Answers ENUM_FMT. */
int catalog_describe(struct catalog *catalog, struct layer *driver,
		     struct v4l2_fmtdesc *description);

/* The driver's formats that can serve the entry, best first. Returns how many there are. */
uint32_t catalog_sources(const struct catalog *catalog, const struct catalog_entry *entry,
			 uint32_t sources[MAX_ADDED_FORMATS]);

/* ENUM_FMT's mbus_code, which older headers call reserved. */
static inline uint32_t *bus_code_of(struct v4l2_fmtdesc *description)
{
	return (uint32_t *)((char *)description + offsetof(struct v4l2_fmtdesc, pixelformat)) + 1;
}

#endif
