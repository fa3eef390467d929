#include "layers/formats/view.h"

#include <string.h>

#include "frames/transfer.h"
#include "pixels/pixels.h"
#include "settings/quirks.h"

#define PIX_FLAG_SET_CSC 0x02

/* Beyond this, bytesperline is a field that the program left uninitialised. */
#define MAX_STRIDE (4 * MAX_DIMENSION)

static bool are_twins(uint32_t a, uint32_t b)
{
	const struct pixel_format *format = format_find(a);

	return format && format->twin && format->twin == b;
}

static uint32_t asked_stride(const struct v4l2_pix_format_mplane *pix)
{
	return pix->plane_fmt[0].bytesperline <= MAX_STRIDE ? pix->plane_fmt[0].bytesperline : 0;
}

struct v4l2_format view_request(const struct v4l2_format *asked, uint32_t source)
{
	struct v4l2_format request = *asked;
	struct v4l2_pix_format_mplane pix = pix_as_multi(asked);
	const struct pixel_format *format = format_find(source);
	struct layout padded = { .type = asked->type, .width = pix.width, .height = pix.height };

	if (source == pix.pixelformat)
		return request;

	const bool twins = format && are_twins(pix.pixelformat, source);
	const bool pads =
		twins && asked_stride(&pix) && layout_arrange(&padded, format, asked_stride(&pix));

	memset(pix.plane_fmt, 0, sizeof(pix.plane_fmt));
	pix.pixelformat = source;
	pix.num_planes = format ? format->planes : 1;
	for (uint32_t i = 0; pads && i < format->planes; i++)
		pix.plane_fmt[i].bytesperline = padded.component[i].stride;
	if (!twins)
		pix.flags &= (uint8_t)~PIX_FLAG_SET_CSC;
	pix_store(&request, &pix);
	return request;
}

static bool is_tight(const struct layout *layout)
{
	return layout->component[0].stride == layout->component[0].row_bytes;
}

struct view view_choose(const struct v4l2_format *asked, bool converted,
			const struct v4l2_format *answer)
{
	const struct v4l2_pix_format_mplane pix = pix_as_multi(asked);
	struct layout real;

	layout_from_format(&real, answer);

	struct view view = { .real_fourcc = real.fourcc, .width = real.width };
	const bool alike =
		pix.pixelformat == real.fourcc || are_twins(pix.pixelformat, real.fourcc);

	if (alike || converted)
		view.shown_fourcc = pix.pixelformat;
	/* Where the driver declines to pad, so does the library: padding would cost a copy. */
	if (view.shown_fourcc && pix.width == real.width && (converted || !is_tight(&real)))
		view.shown_stride = asked_stride(&pix);
	return view;
}

static bool can_convert(const struct layout *real, uint32_t target)
{
	return target != real->fourcc && !are_twins(real->fourcc, target) &&
	       (real->format || format_is_jpeg(real->fourcc)) &&
	       pixels_cost(real->fourcc, target) >= 0 && pixels_available(real->fourcc);
}

/* The driver's format or its twin, or NULL to leave an opaque one as it is. */
static const struct pixel_format *shown_format(const struct layout *real, uint32_t wanted,
					       const struct formats_layer *formats)
{
	if (!real->format)
		return NULL;

	const bool joined = real->planes > 1;
	const bool offered = joined ? formats->options.offers_joined : formats->options.split;

	return (joined && joins_planes(formats)) ||
			       (offered && wanted && wanted == real->format->twin)
		       ? format_find(real->format->twin)
		       : real->format;
}

/* A stride that the subsampled rows can follow. */
static uint32_t usable_stride(const struct pixel_format *format, uint32_t stride, uint32_t width)
{
	return format && stride > width * format->bits / 8 ? stride + stride % format->h_sub : 0;
}

/* A decoder has no sizes until it has seen the stream, but its twin can be named already. */
static bool join_unsized(struct v4l2_format *format)
{
	struct v4l2_pix_format_mplane pix = pix_as_multi(format);
	const struct pixel_format *split = format_find(pix.pixelformat);

	if (!split || split->planes == 1 || !split->twin ||
	    (pix.width && pix.height && pix.plane_fmt[0].sizeimage))
		return false;
	pix.pixelformat = split->twin;
	pix.num_planes = 1;
	memset(pix.plane_fmt, 0, sizeof(pix.plane_fmt));
	pix_store(format, &pix);
	return true;
}

/* A codec's programs respect bytesperline, and so do those that know several planes or deep Bayer.
 */
static bool needs_tight_rows(const struct formats_layer *formats, const struct pixel_format *format)
{
	return format->planes == 1 && !formats->options.memory_to_memory &&
	       !(format_is_bayer(format->fourcc) && format->bits > 8) &&
	       (joins_planes(formats) ||
		has_quirk(formats->layer.device->quirks, QUIRK_IGNORES_STRIDE));
}

static bool misstates_stride(const struct v4l2_format *format, const struct layout *real)
{
	const uint32_t stated = pix_as_multi(format).plane_fmt[0].bytesperline;

	return stated && stated != real->component[0].stride;
}

/* Where components share a plane, its size is what tells of a padded height, and must stay. */
static void leave_out_offsets(struct v4l2_format *format, const struct layout *real)
{
	if (format->type == V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE && real->planes == real->components)
		for (uint32_t i = 0; i < real->planes; i++)
			format->fmt.pix_mp.plane_fmt[i].sizeimage = layout_payload(real, i);
}

/* Shows the driver's pixels as they are, in the planes and rows that the program needs. */
static bool rearrange(const struct formats_layer *formats, const struct layout *real,
		      uint32_t wanted, uint32_t stride, struct v4l2_format *format)
{
	const struct pixel_format *shown_as = shown_format(real, wanted, formats);
	struct layout shown = *real;

	if (!shown_as)
		return !joins_planes(formats) || real->planes <= 1 || join_unsized(format);

	const bool tight = needs_tight_rows(formats, shown_as);

	if (shown_as == real->format && !tight && !misstates_stride(format, real)) {
		if (has_quirk(formats->layer.device->quirks, QUIRK_SIZE_EXCLUDES_OFFSET) &&
		    !formats->options.memory_to_memory)
			leave_out_offsets(format, real);
		return true;
	}
	if (!layout_arrange(&shown, shown_as,
			    tight ? usable_stride(shown_as, stride, real->width)
				  : real->component[0].stride))
		return false;
	layout_to_format(&shown, format);
	return true;
}

bool view_apply(const struct view *view, const struct formats_layer *formats,
		struct v4l2_format *format)
{
	struct layout real;

	if (!layout_from_format(&real, format))
		return !joins_planes(formats) || real.planes <= 1 || join_unsized(format);

	/* A flip of the sensor changes the order of its colours, and the conversion follows. */
	const bool applies = view->real_fourcc == real.fourcc ||
			     (format_is_bayer(view->real_fourcc) && format_is_bayer(real.fourcc));
	const uint32_t wanted = applies ? view->shown_fourcc : 0;
	const uint32_t stride = applies && view->width == real.width ? view->shown_stride : 0;
	struct layout shown = real;

	if (!formats->options.convert || !can_convert(&real, wanted))
		return rearrange(formats, &real, wanted, stride, format);
	if (!transfer_arrange(&shown, &real, wanted,
			      usable_stride(format_find(wanted), stride, real.width)))
		return false;
	layout_to_format(&shown, format);
	return true;
}
