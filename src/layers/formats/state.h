/* What the files of the formats layer share. */
#ifndef SHIM_LAYERS_FORMATS_STATE_H
#define SHIM_LAYERS_FORMATS_STATE_H

#include "layers/formats/formats.h"
#include "settings/quirks.h"
#include "stack/node.h"
#include "v4l2/offer.h"

#define MAX_ADDED_FORMATS 32

struct catalog_entry {
	uint32_t shown;	     /* 0 for a format that can serve only as a source */
	uint32_t real;	     /* 0 for a conversion, whose source depends on the size and the rate */
	uint32_t real_index; /* in the driver's own list */
	bool emulated;
};

/* The list that ENUM_FMT gives the program, and the driver's format behind each entry. */
struct catalog {
	uint32_t type; /* 0 until it is built */
	uint32_t bus_code;
	bool joined; /* for a single-planar program on a multi-planar driver */
	bool complete;
	bool any_source;
	bool has_jpeg; /* among the driver's formats */
	uint32_t count;
	uint32_t unconverted; /* these come first */
	struct catalog_entry entries[MAX_FORMATS + MAX_ADDED_FORMATS];
};

struct formats_layer {
	struct layer layer;
	struct formats_options options;
	struct catalog catalog[DIRECTIONS];
	struct view own_view[DIRECTIONS]; /* a codec's format belongs to the open file */
	uint32_t tried; /* how far a program that tries formats in order has come in vain */
};

static inline struct formats_layer *self(struct layer *layer)
{
	return (struct formats_layer *)layer;
}

static inline bool is_ours(const struct formats_layer *formats, uint32_t type)
{
	return type_is_video(type) && type == formats->options.type[type_direction(type)];
}

/* With --format the program has no choice to be steered in. */
static inline bool steers(const struct formats_layer *formats, enum quirk quirk)
{
	return !formats->options.only_one && has_quirk(formats->layer.device->quirks, quirk);
}

static inline bool joins_planes(const struct formats_layer *formats)
{
	return formats->layer.device->joins_planes;
}

#endif
