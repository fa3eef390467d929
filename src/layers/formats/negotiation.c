#include "layers/formats/negotiation.h"

#include <string.h>

#include "frames/transfer.h"
#include "layers/formats/sources.h"
#include "layers/formats/view.h"

struct negotiation {
	struct v4l2_format real;
	struct v4l2_format shown;
	struct view view;
};

static struct view current_view(struct formats_layer *formats, uint32_t type)
{
	if (formats->options.memory_to_memory)
		return formats->own_view[type_direction(type)];
	return node_view(formats->layer.device->node, type_direction(type));
}

static void set_view(struct formats_layer *formats, uint32_t type, const struct view *view)
{
	if (formats->options.memory_to_memory)
		formats->own_view[type_direction(type)] = *view;
	else
		node_set_view(formats->layer.device->node, type_direction(type), view);
}

/* TRY_FMT or S_FMT. Returns -ENODATA if the driver settles on a format that cannot be shown. */
static int negotiate(struct formats_layer *formats, uint32_t request,
		     const struct v4l2_format *asked, struct negotiation *outcome)
{
	const uint32_t fourcc = pix_as_multi(asked).pixelformat;
	const struct catalog_entry *entry = catalog_find(formats, asked->type, fourcc);
	const struct v4l2_fract interval = current_view(formats, asked->type).interval;

	outcome->real = view_request(asked, entry ? choose_source(formats, entry, asked, interval)
						  : fourcc);

	const int result = forward(&formats->layer, request, &outcome->real);

	if (result < 0)
		return result;

	/* An HDMI input lists all that a source may send, and gives only what it does send. */
	const bool refused =
		entry && entry->real && entry->real != pix_as_multi(&outcome->real).pixelformat;
	const bool converted = entry && (refused || !entry->real) && formats->options.convert &&
			       !V4L2_TYPE_IS_OUTPUT(asked->type);

	if (converted)
		catalog_complete(catalog_for(formats, asked->type), formats->layer.device);
	outcome->view = view_choose(asked, converted, &outcome->real);
	outcome->view.interval = interval;
	outcome->shown = outcome->real;
	if (request == VIDIOC_S_FMT)
		set_view(formats, asked->type, &outcome->view);
	return view_apply(&outcome->view, formats, &outcome->shown) ? 0 : -ENODATA;
}

/* A hidden format gives way to the first one listed, as an unknown one would in a driver. */
static int negotiate_first(struct formats_layer *formats, uint32_t request,
			   const struct v4l2_format *like, struct negotiation *outcome)
{
	const struct catalog_entry *first =
		catalog_nth(formats, catalog_for(formats, like->type), 0);
	int result = -ENODATA;

	if (first) {
		const struct v4l2_format asked = view_request(like, first->shown);

		result = negotiate(formats, request, &asked, outcome);
	}
	return result == -ENODATA ? refuse(EINVAL, "the format has no single-planar form") : result;
}

static int current_format(struct formats_layer *formats, uint32_t type, bool settle,
			  struct negotiation *outcome)
{
	outcome->real = (struct v4l2_format){ .type = type };
	outcome->view = current_view(formats, type);

	const int result = forward(&formats->layer, VIDIOC_G_FMT, &outcome->real);

	if (result < 0)
		return result;
	outcome->shown = outcome->real;
	if (view_apply(&outcome->view, formats, &outcome->shown))
		return 0;

	const struct v4l2_format hidden = outcome->real;

	return negotiate_first(formats, settle ? VIDIOC_S_FMT : VIDIOC_TRY_FMT, &hidden, outcome);
}

int formats_get_pair(struct layer *layer, bool settle, struct format_pair *pair)
{
	struct negotiation now;

	if (!is_ours(self(layer), pair->real.type))
		return layer_formats(layer->below, settle, pair);

	const int result = current_format(self(layer), pair->real.type, settle, &now);

	if (!result)
		*pair = (struct format_pair){ .shown = now.shown, .real = now.real };
	return result;
}

int formats_get_format(struct layer *layer, uint32_t request, void *arg)
{
	struct format_pair pair = { .real = *(struct v4l2_format *)arg };
	const int result = formats_get_pair(layer, false, &pair);

	(void)request;
	if (result >= 0)
		*(struct v4l2_format *)arg = pair.shown;
	return result;
}

/*
 * Programs often change one field of what G_FMT gave them. The bytesperline that they leave in
 * place is no request for padding, and a webcam's driver would ignore it.
 */
static void drop_stale_stride(struct formats_layer *formats, struct v4l2_format *asked)
{
	struct v4l2_pix_format_mplane pix = pix_as_multi(asked);
	const struct catalog_entry *entry = catalog_find(formats, asked->type, pix.pixelformat);
	struct negotiation now;

	if (!entry || entry->real || !pix.plane_fmt[0].bytesperline ||
	    current_format(formats, asked->type, false, &now) || now.view.shown_stride ||
	    pix_as_multi(&now.shown).plane_fmt[0].bytesperline != pix.plane_fmt[0].bytesperline)
		return;
	pix.plane_fmt[0].bytesperline = 0;
	pix_store(asked, &pix);
}

static bool is_reshaped(const struct negotiation *outcome)
{
	struct layouts layouts = { .transform.rotation = 0 };

	layout_from_format(&layouts.shown, &outcome->shown);
	layout_from_format(&layouts.real, &outcome->real);
	return layouts_relation(&layouts) != RELATION_SAME;
}

/* The driver may see no change, or allow one, where the buffers' copying would have to change. */
static bool would_upset_buffers(struct formats_layer *formats, const struct v4l2_format *asked)
{
	struct negotiation now;
	struct negotiation next;

	if (!formats->layer.device->has_buffers[type_direction(asked->type)] ||
	    formats->options.memory_to_memory ||
	    current_format(formats, asked->type, false, &now) ||
	    negotiate(formats, VIDIOC_TRY_FMT, asked, &next))
		return false;
	return (is_reshaped(&now) || is_reshaped(&next)) &&
	       memcmp(now.shown.fmt.raw_data, next.shown.fmt.raw_data,
		      sizeof(now.shown.fmt.raw_data)) != 0;
}

int formats_set_format(struct layer *layer, uint32_t request, void *arg)
{
	struct v4l2_format *format = arg;
	struct negotiation outcome;

	if (!is_ours(self(layer), format->type))
		return forward(layer, request, arg);

	const uint32_t fourcc = pix_as_multi(format).pixelformat;

	if (leads_to_native(self(layer), format->type, fourcc))
		return refuse(EINVAL, "the program will go on to one of the driver's own formats");
	drop_stale_stride(self(layer), format);
	if (request == VIDIOC_S_FMT && would_upset_buffers(self(layer), format))
		return refuse(EBUSY, "the queue has buffers");

	int result = negotiate(self(layer), request, format, &outcome);

	if (result == -ENODATA)
		result = negotiate_first(self(layer), request, format, &outcome);
	if (result)
		return result;
	*format = outcome.shown;
	if (pix_as_multi(format).pixelformat == fourcc)
		end_tries(self(layer));
	return 0;
}

/* A webcam has its highest rates only as MJPEG, so another rate may call for another source. */
static void choose_source_again(struct formats_layer *formats, uint32_t type,
				struct v4l2_fract interval)
{
	struct negotiation now;
	struct negotiation next;

	if (current_format(formats, type, false, &now))
		return;
	now.view.interval = interval;
	set_view(formats, type, &now.view);

	const struct catalog_entry *entry =
		catalog_find(formats, type, pix_as_multi(&now.shown).pixelformat);

	if (entry && (!entry->real || formats->options.any_source) &&
	    !formats->layer.device->has_buffers[CAPTURE] &&
	    choose_source(formats, entry, &now.shown, interval) !=
		    pix_as_multi(&now.real).pixelformat)
		negotiate(formats, VIDIOC_S_FMT, &now.shown, &next);
}

int formats_set_rate(struct layer *layer, uint32_t request, void *arg)
{
	const struct v4l2_streamparm *parm = arg;

	if (self(layer)->options.convert && is_ours(self(layer), parm->type) &&
	    !V4L2_TYPE_IS_OUTPUT(parm->type))
		choose_source_again(self(layer), parm->type, parm->parm.capture.timeperframe);
	return forward(layer, request, arg);
}
