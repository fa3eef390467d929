/* What the files of the convert layer share. */
#ifndef SHIM_LAYERS_CONVERT_STATE_H
#define SHIM_LAYERS_CONVERT_STATE_H

#include "layers/convert/catalog.h"
#include "layers/convert/view.h"

struct convert_layer {
	struct layer layer;
	struct convert_options options;
	struct catalog catalog[DIRECTIONS];
	struct view own_view[DIRECTIONS]; /* a codec's format belongs to the open file */
	bool has_buffers[DIRECTIONS];
};

static inline struct convert_layer *self(struct layer *layer)
{
	return (struct convert_layer *)layer;
}

static inline bool is_ours(const struct convert_layer *convert, uint32_t type)
{
	return type_is_video(type) && type == convert->options.type[type_direction(type)];
}

struct catalog *catalog_for(struct convert_layer *convert, uint32_t type);

/* Looks among the conversions too, which may unlock the device for a moment. */
const struct catalog_entry *find_entry(struct convert_layer *convert, struct catalog *catalog,
				       uint32_t fourcc);

struct negotiation {
	struct v4l2_format real;
	struct v4l2_format shown;
	struct view view;
};

/* `settle` is as for current_layouts(). */
int current_format(struct convert_layer *convert, uint32_t type, bool settle,
		   struct negotiation *outcome);

int convert_get_format(struct layer *layer, uint32_t request, void *arg);
int convert_set_format(struct layer *layer, uint32_t request, void *arg); /* and TRY_FMT */

#endif
