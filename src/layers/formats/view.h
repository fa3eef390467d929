/* Turns a format that the program asks for into the driver's, and the driver's answer back. */
#ifndef SHIM_LAYERS_FORMATS_VIEW_H
#define SHIM_LAYERS_FORMATS_VIEW_H

#include "layers/formats/state.h"

/* The request to make of the driver, so that `source` can be shown as `asked`. */
struct v4l2_format view_request(const struct v4l2_format *asked, uint32_t source);

/* How to show the driver's answer to a request. `converted`: `asked` is offered by conversion. */
struct view view_choose(const struct v4l2_format *asked, bool converted,
			const struct v4l2_format *answer);

/*
 * Rewrites the driver's format as the program sees it: through `view` if that still applies, and
 * otherwise in the plainest way. False if it cannot be shown.
 */
bool view_apply(const struct view *view, const struct formats_layer *formats,
		struct v4l2_format *format);

#endif
