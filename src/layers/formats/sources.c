#include "layers/formats/sources.h"

#include <stdlib.h>
#include <string.h>

#include "layers/formats/view.h"
#include "stack/modes.h"

static bool is_grey(uint32_t fourcc)
{
	return fourcc == V4L2_PIX_FMT_GREY || fourcc == V4L2_PIX_FMT_Y10 ||
	       fourcc == V4L2_PIX_FMT_Y12 || fourcc == V4L2_PIX_FMT_Y16;
}

/* The ways in which a source falls short of a request, the gravest first. */
enum shortfall {
	OTHER_SIZE,
	NO_COLOUR,
	SIZE_DISTANCE,
	RATE_DISTANCE,
	NOT_CURRENT,
	SHORTFALLS,
};

static bool is_current(struct formats_layer *formats, uint32_t type, uint32_t source)
{
	struct v4l2_format format = { .type = type };

	return forward(&formats->layer, VIDIOC_G_FMT, &format) >= 0 &&
	       pix_as_multi(&format).pixelformat == source;
}

static uint64_t distance_from_rate(struct formats_layer *formats, const struct layout *source,
				   struct v4l2_fract wanted)
{
	const struct v4l2_frmsize_discrete size = { source->width, source->height };

	if (!rate_of(wanted))
		return 0;
	return rate_distance(nearest_interval(formats->layer.below, source->fourcc, size, wanted),
			     wanted);
}

/* False if the driver will not give the source, or not in a layout that can be read. */
static bool measure(struct formats_layer *formats, const struct v4l2_format *asked, uint32_t source,
		    struct v4l2_fract interval, uint64_t shortfall[SHORTFALLS])
{
	const struct v4l2_pix_format_mplane wanted = pix_as_multi(asked);
	struct v4l2_format trial = view_request(asked, source);
	struct layout got;

	if (forward(&formats->layer, VIDIOC_TRY_FMT, &trial) < 0 ||
	    !layout_from_format(&got, &trial) || got.fourcc != source ||
	    !(got.format || format_is_jpeg(source)))
		return false;
	shortfall[SIZE_DISTANCE] = (uint64_t)llabs((int64_t)got.width - wanted.width) +
				   (uint64_t)llabs((int64_t)got.height - wanted.height);
	shortfall[OTHER_SIZE] = shortfall[SIZE_DISTANCE] > 0;
	shortfall[NO_COLOUR] = is_grey(source) && !is_grey(wanted.pixelformat);
	shortfall[RATE_DISTANCE] = distance_from_rate(formats, &got, interval);
	shortfall[NOT_CURRENT] =
		formats->options.keeps_source && !is_current(formats, asked->type, source);
	return true;
}

static bool is_less(const uint64_t a[SHORTFALLS], const uint64_t b[SHORTFALLS])
{
	for (size_t i = 0; i < SHORTFALLS; i++)
		if (a[i] != b[i])
			return a[i] < b[i];
	return false;
}

uint32_t choose_source(struct formats_layer *formats, const struct catalog_entry *entry,
		       const struct v4l2_format *asked, struct v4l2_fract interval)
{
	static const uint64_t none[SHORTFALLS];
	uint64_t least[SHORTFALLS] = { UINT64_MAX };
	uint32_t sources[MAX_ADDED_FORMATS];
	const uint32_t count =
		catalog_sources(&formats->catalog[type_direction(asked->type)], entry, sources);
	uint32_t best = count ? sources[0] : entry->shown;

	/* A program that names no rate expects moving pictures, but not a needless conversion. */
	if (!entry->real && !rate_of(interval))
		interval = (struct v4l2_fract){ 1, 30 };
	for (uint32_t i = 0; count > 1 && i < count && is_less(none, least); i++) {
		uint64_t shortfall[SHORTFALLS];

		if (measure(formats, asked, sources[i], interval, shortfall) &&
		    is_less(shortfall, least)) {
			memcpy(least, shortfall, sizeof(least));
			best = sources[i];
		}
	}
	return best;
}

static bool has_colour(const struct catalog *catalog)
{
	uint32_t sources[MAX_ADDED_FORMATS];

	return catalog_sources(catalog, &(struct catalog_entry){ .shown = V4L2_PIX_FMT_YUYV },
			       sources) &&
	       !is_grey(sources[0]);
}

/* A request that comes out of turn is the user's own choice. */
bool leads_to_native(struct formats_layer *formats, uint32_t type, uint32_t fourcc)
{
	const struct quirks *quirks = formats->layer.device->quirks;
	uint32_t position = formats->tried;

	if (!steers(formats, QUIRK_TRIES_IN_ORDER) || V4L2_TYPE_IS_OUTPUT(type))
		return false;
	while (position < MAX_QUIRK_FORMATS && quirks->formats[position] != fourcc)
		position++;
	if (position == MAX_QUIRK_FORMATS || (position && !formats->tried))
		return false;
	formats->tried = position + 1;
	if (catalog_is_native(formats, type, fourcc))
		return false;

	const uint32_t native = catalog_first_native(formats, type, formats->tried);

	return native && catalog_find(formats, type, fourcc) &&
	       !(is_grey(native) && has_colour(catalog_for(formats, type)));
}
