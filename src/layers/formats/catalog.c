#include "layers/formats/catalog.h"

#include <string.h>

#include "frames/transfer.h"
#include "layers/formats/view.h"
#include "pixels/pixels.h"
#include "settings/quirks.h"

static const struct catalog_entry *find_listed(const struct catalog *catalog, uint32_t shown)
{
	for (uint32_t i = 0; shown && i < catalog->count; i++)
		if (catalog->entries[i].shown == shown)
			return &catalog->entries[i];
	return NULL;
}

/* A format that is shown twice keeps its first place, and the source that needs no copy. */
static void add(struct catalog *catalog, struct catalog_entry entry)
{
	const struct catalog_entry *listed = find_listed(catalog, entry.shown);

	if (listed && entry.real == entry.shown)
		catalog->entries[listed - catalog->entries] = entry;
	if (!listed && catalog->count < COUNT_OF(catalog->entries))
		catalog->entries[catalog->count++] = entry;
}

static uint32_t twin_of(uint32_t fourcc)
{
	const struct pixel_format *format = format_find(fourcc);

	return format ? format->twin : 0;
}

static int ask_driver(const struct catalog *catalog, struct layer *driver, uint32_t index,
		      struct v4l2_fmtdesc *description)
{
	*description = (struct v4l2_fmtdesc){ .index = index, .type = catalog->type };
	*bus_code_of(description) = catalog->bus_code;
	return layer_ioctl(driver, VIDIOC_ENUM_FMT, description);
}

/* The kernel marks formats with several planes "N-C", which finds those newer than the table. */
static bool is_scattered(const struct v4l2_fmtdesc *description)
{
	static const char mark[] = "N-C)";

	return format_is_scattered(description->pixelformat) ||
	       memmem(description->description, sizeof(description->description), mark,
		      sizeof(mark));
}

static int add_native(struct catalog *catalog, struct layer *driver)
{
	for (uint32_t index = 0; index < MAX_FORMATS; index++) {
		struct v4l2_fmtdesc description;
		const int result = ask_driver(catalog, driver, index, &description);
		const uint32_t real = description.pixelformat;

		if (result < 0)
			return index ? 0 : result;
		catalog->has_jpeg |= format_is_jpeg(real);
		add(catalog,
		    (struct catalog_entry){
			    .shown = catalog->joined && is_scattered(&description) ? twin_of(real)
										   : real,
			    .real = real,
			    .real_index = index,
		    });
	}
	return 0;
}

/* Joining planes for a program that could take them apart may cost a copy. */
static void add_twins(struct catalog *catalog, bool joined)
{
	for (uint32_t i = 0, native = catalog->count; i < native; i++) {
		struct catalog_entry twin = catalog->entries[i];

		twin.shown = twin_of(twin.real);
		twin.emulated = joined;
		if (twin.shown && format_is_scattered(twin.real) == joined)
			add(catalog, twin);
	}
}

/* The driver's own form of the format comes first, and the rest by cost. */
uint32_t catalog_sources(const struct catalog *catalog, const struct catalog_entry *entry,
			 uint32_t sources[MAX_ADDED_FORMATS])
{
	const uint32_t own = entry->real != 0;
	uint32_t count = own;

	sources[0] = entry->real;
	if (own && (!catalog->any_source || !catalog->complete || format_is_jpeg(entry->real)))
		return count;
	for (uint32_t i = 0; i < catalog->unconverted && count < MAX_ADDED_FORMATS; i++) {
		const uint32_t real = catalog->entries[i].real;
		const int cost = pixels_cost(real, entry->shown);
		uint32_t place = count;

		/* A twin that is shown beside the driver's own format is no further source. */
		if (cost < 0 || real == entry->real || catalog->entries[i].emulated ||
		    !pixels_available(real))
			continue;
		for (; place > own && pixels_cost(sources[place - 1], entry->shown) > cost; place--)
			sources[place] = sources[place - 1];
		sources[place] = real;
		count++;
	}
	return count;
}

static void add_conversion(struct catalog *catalog, uint32_t target)
{
	const struct catalog_entry entry = { .shown = target, .emulated = true };
	uint32_t sources[MAX_ADDED_FORMATS];

	if (!find_listed(catalog, target) && catalog_sources(catalog, &entry, sources))
		add(catalog, entry);
}

/* Returns 0, or the errno with which the driver refuses to list anything. */
static int build(struct formats_layer *formats, uint32_t type, uint32_t bus_code)
{
	const struct formats_options *options = &formats->options;
	struct catalog *catalog = &formats->catalog[type_direction(type)];

	catalog->type = type;
	catalog->bus_code = bus_code;
	catalog->joined = joins_planes(formats);
	catalog->count = 0;
	catalog->has_jpeg = false;
	catalog->any_source = options->any_source && options->convert && !V4L2_TYPE_IS_OUTPUT(type);
	catalog->complete = !options->convert || V4L2_TYPE_IS_OUTPUT(type);

	const int result = add_native(catalog, formats->layer.below);

	if (options->split || (options->offers_joined && !catalog->joined))
		add_twins(catalog, !options->split);
	catalog->unconverted = catalog->count;
	if (result)
		catalog->type = 0;
	return result;
}

static bool is_stale(const struct formats_layer *formats, uint32_t type, uint32_t bus_code)
{
	const struct catalog *catalog = &formats->catalog[type_direction(type)];

	return !catalog->type || catalog->bus_code != bus_code ||
	       catalog->joined != joins_planes(formats);
}

/* What a codec lists on one queue depends on the other queue and on the stream. */
struct catalog *catalog_for(struct formats_layer *formats, uint32_t type)
{
	if (is_stale(formats, type, 0) || formats->options.memory_to_memory)
		build(formats, type, 0);
	return &formats->catalog[type_direction(type)];
}

void catalog_complete(struct catalog *catalog, struct device *device)
{
	if (catalog->complete)
		return;
	transfer_can_load(device, catalog->has_jpeg ? V4L2_PIX_FMT_MJPEG : V4L2_PIX_FMT_YUYV);
	for (size_t i = 0; pixels_target(i); i++)
		add_conversion(catalog, pixels_target(i));
	catalog->complete = true;
}

/* Encoding is for programs that can take nothing else, and not for those that would decode it. */
static void add_encoding(struct formats_layer *formats, struct catalog *catalog)
{
	if (formats->options.convert && !V4L2_TYPE_IS_OUTPUT(catalog->type) &&
	    !steers(formats, QUIRK_DECODES_JPEG) &&
	    transfer_can_load(formats->layer.device, V4L2_PIX_FMT_MJPEG) && !catalog->has_jpeg)
		add_conversion(catalog, V4L2_PIX_FMT_MJPEG);
}

const struct catalog_entry *catalog_find(struct formats_layer *formats, uint32_t type,
					 uint32_t shown)
{
	struct catalog *catalog = catalog_for(formats, type);

	if (!find_listed(catalog, shown) || catalog->any_source)
		catalog_complete(catalog, formats->layer.device);
	if (!find_listed(catalog, shown) && shown == V4L2_PIX_FMT_MJPEG)
		add_encoding(formats, catalog);
	return find_listed(catalog, shown);
}

/* An HDMI input lists all that a source may send, and gives only what it does send. */
static bool is_refused(struct formats_layer *formats, uint32_t type, uint32_t real)
{
	struct v4l2_format format = { .type = type };

	if (!formats->options.may_try || !formats->options.convert || V4L2_TYPE_IS_OUTPUT(type) ||
	    forward(&formats->layer, VIDIOC_G_FMT, &format) < 0)
		return false;
	format = view_request(&format, real);
	return forward(&formats->layer, VIDIOC_TRY_FMT, &format) >= 0 &&
	       pix_as_multi(&format).pixelformat != real;
}

bool catalog_is_native(struct formats_layer *formats, uint32_t type, uint32_t shown)
{
	const struct catalog_entry *entry = find_listed(catalog_for(formats, type), shown);

	return entry && entry->real && !is_refused(formats, type, entry->real);
}

static bool looks_wrong(const struct formats_layer *formats, uint32_t fourcc)
{
	const struct quirks *quirks = formats->layer.device->quirks;

	for (size_t i = 0; i < COUNT_OF(quirks->misread); i++)
		if (quirks->misread[i] == fourcc)
			return true;
	return (formats->options.transformed && pixels_cost(fourcc, fourcc) < 0) ||
	       (formats->options.linear_bayer && format_is_bayer(fourcc));
}

uint32_t catalog_first_native(struct formats_layer *formats, uint32_t type, uint32_t position)
{
	const struct quirks *quirks = formats->layer.device->quirks;

	for (; position < MAX_QUIRK_FORMATS && quirks->formats[position]; position++) {
		const uint32_t fourcc = quirks->formats[position];

		if (catalog_is_native(formats, type, fourcc))
			return looks_wrong(formats, fourcc) ? 0 : fourcc;
	}
	return 0;
}

static bool is_converted_instead(struct formats_layer *formats, const struct catalog *catalog,
				 const struct catalog_entry *entry)
{
	for (size_t i = 0; pixels_target(i); i++)
		if (pixels_target(i) == entry->shown)
			return is_refused(formats, catalog->type, entry->real);
	return false;
}

static bool is_encoding(const struct catalog_entry *entry)
{
	return !entry->real && format_is_jpeg(entry->shown);
}

static int describe(struct formats_layer *formats, const struct catalog *catalog,
		    const struct catalog_entry *entry, struct v4l2_fmtdesc *description)
{
	const uint32_t index = description->index;

	if (entry->real) {
		const int result =
			ask_driver(catalog, formats->layer.below, entry->real_index, description);

		if (result < 0)
			return result;
	} else {
		*description = (struct v4l2_fmtdesc){ .type = catalog->type };
		*bus_code_of(description) = catalog->bus_code;
	}
	description->index = index;
	if (entry->emulated || is_converted_instead(formats, catalog, entry))
		description->flags |= V4L2_FMT_FLAG_EMULATED;
	description->pixelformat = entry->shown;
	if (is_encoding(entry)) {
		description->flags |= V4L2_FMT_FLAG_COMPRESSED;
		memcpy(description->description, "Motion-JPEG", sizeof("Motion-JPEG"));
	} else if (entry->shown != entry->real) {
		memcpy(description->description, format_find(entry->shown)->description,
		       sizeof(description->description));
	}
	return 0;
}

/* A program that cannot tell conversions from the rest would take one that it does not need. */
static bool lists_conversions(struct formats_layer *formats, uint32_t type)
{
	return !steers(formats, QUIRK_IGNORES_EMULATED) || !catalog_first_native(formats, type, 0);
}

/* Many programs take MJPEG wherever they see it, so the rest have to ask for it by name. */
static bool lists_encoding(const struct formats_layer *formats)
{
	return formats->options.only_one == V4L2_PIX_FMT_MJPEG ||
	       steers(formats, QUIRK_HEEDS_EMULATED);
}

/* The entry with this index in ENUM_FMT, among the first `count`; or NULL. */
static const struct catalog_entry *nth_shown(const struct formats_layer *formats,
					     const struct catalog *catalog, uint32_t count,
					     uint32_t index)
{
	for (const struct catalog_entry *entry = catalog->entries; count--; entry++)
		if (entry->shown && (!is_encoding(entry) || lists_encoding(formats)) && !index--)
			return entry;
	return NULL;
}

const struct catalog_entry *catalog_nth(struct formats_layer *formats, struct catalog *catalog,
					uint32_t index)
{
	const struct catalog_entry *entry =
		nth_shown(formats, catalog, catalog->unconverted, index);

	if (entry || !lists_conversions(formats, catalog->type))
		return entry;
	catalog_complete(catalog, formats->layer.device);
	if (lists_encoding(formats))
		add_encoding(formats, catalog);
	return nth_shown(formats, catalog, catalog->count, index);
}

int catalog_enum_fmt(struct layer *layer, uint32_t request, void *arg)
{
	struct formats_layer *formats = self(layer);
	struct v4l2_fmtdesc *description = arg;
	const uint32_t type = description->type;

	if (!is_ours(formats, type))
		return forward(layer, request, arg);

	struct catalog *catalog = &formats->catalog[type_direction(type)];
	const uint32_t bus_code = formats->options.filters_by_bus ? *bus_code_of(description) : 0;
	const int result = !description->index || is_stale(formats, type, bus_code)
				   ? build(formats, type, bus_code)
				   : 0;

	if (result)
		return result;

	const struct catalog_entry *entry = catalog_nth(formats, catalog, description->index);

	return entry ? describe(formats, catalog, entry, description) : -EINVAL;
}
