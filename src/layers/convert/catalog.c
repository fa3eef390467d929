#include "layers/convert/catalog.h"

#include <string.h>

#include "pixels/pixels.h"

const struct catalog_entry *catalog_find(const struct catalog *catalog, uint32_t shown)
{
	for (uint32_t i = 0; i < catalog->count; i++)
		if (catalog->entries[i].shown == shown)
			return &catalog->entries[i];
	return NULL;
}

/* A format that is shown twice keeps its first place, and the source that needs no copy. */
static void add(struct catalog *catalog, struct catalog_entry entry)
{
	const struct catalog_entry *listed = catalog_find(catalog, entry.shown);

	if (listed && entry.real == entry.shown)
		catalog->entries[listed - catalog->entries] = entry;
	if (!listed && entry.shown && catalog->count < COUNT_OF(catalog->entries))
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

static int add_native(struct catalog *catalog, struct layer *driver, bool join)
{
	for (uint32_t index = 0; index < MAX_FORMATS; index++) {
		struct v4l2_fmtdesc description;
		const int result = ask_driver(catalog, driver, index, &description);
		const uint32_t real = description.pixelformat;

		if (result < 0)
			return index ? 0 : result;
		add(catalog,
		    (struct catalog_entry){
			    .shown = join && is_scattered(&description) ? twin_of(real) : real,
			    .real = real,
			    .real_index = index,
		    });
	}
	return 0;
}

static void add_split_views(struct catalog *catalog)
{
	for (uint32_t i = 0, native = catalog->count; i < native; i++) {
		struct catalog_entry view = catalog->entries[i];

		view.shown = twin_of(view.real);
		add(catalog, view);
	}
}

uint32_t catalog_sources(const struct catalog *catalog, const struct catalog_entry *entry,
			 uint32_t sources[MAX_ADDED_FORMATS])
{
	uint32_t count = 0;

	if (entry->real) {
		sources[0] = entry->real;
		return 1;
	}
	for (uint32_t i = 0; i < catalog->unconverted && count < MAX_ADDED_FORMATS; i++) {
		const uint32_t real = catalog->entries[i].real;
		const int cost = pixels_cost(real, entry->shown);
		uint32_t place = count;

		if (cost < 0 || !pixels_available(real))
			continue;
		for (; place && pixels_cost(sources[place - 1], entry->shown) > cost; place--)
			sources[place] = sources[place - 1];
		sources[place] = real;
		count++;
	}
	return count;
}

static void add_conversions(struct catalog *catalog)
{
	for (size_t i = 0; pixels_target(i); i++) {
		const struct catalog_entry entry = { .shown = pixels_target(i) };
		uint32_t sources[MAX_ADDED_FORMATS];

		if (!catalog_find(catalog, entry.shown) &&
		    catalog_sources(catalog, &entry, sources))
			add(catalog, entry);
	}
}

int catalog_build(struct catalog *catalog, struct layer *driver, uint32_t type, uint32_t bus_code,
		  const struct convert_options *options)
{
	catalog->type = type;
	catalog->bus_code = bus_code;
	catalog->count = 0;
	catalog->complete = !options->convert || V4L2_TYPE_IS_OUTPUT(type);

	const int result = add_native(catalog, driver, options->join);

	if (options->split)
		add_split_views(catalog);
	catalog->unconverted = catalog->count;
	if (result)
		catalog->type = 0;
	return result;
}

/* dlopen() waits for the loader, whose holder may be in a constructor that opens a camera. */
static void load_converters(const struct catalog *catalog, struct device *device)
{
	bool has_jpeg = false;

	for (uint32_t i = 0; i < catalog->unconverted; i++)
		has_jpeg |= format_is_jpeg(catalog->entries[i].real);
	lock_release(&device->lock);
	pixels_available(has_jpeg ? V4L2_PIX_FMT_MJPEG : V4L2_PIX_FMT_YUYV);
	lock_take(&device->lock);
}

void catalog_complete(struct catalog *catalog, struct device *device)
{
	if (catalog->complete)
		return;
	load_converters(catalog, device);
	add_conversions(catalog);
	catalog->complete = true;
}

int catalog_describe(struct catalog *catalog, struct layer *driver,
		     struct v4l2_fmtdesc *description)
{
	const uint32_t index = description->index;

	if (index >= catalog->count)
		catalog_complete(catalog, driver->device);
	if (index >= catalog->count)
		return -EINVAL;

	const struct catalog_entry *entry = &catalog->entries[index];

	if (entry->real) {
		const int result = ask_driver(catalog, driver, entry->real_index, description);

		if (result < 0)
			return result;
	} else {
		*description = (struct v4l2_fmtdesc){ .type = catalog->type,
						      .flags = V4L2_FMT_FLAG_EMULATED };
		*bus_code_of(description) = catalog->bus_code;
	}
	description->index = index;
	if (entry->shown != entry->real) {
		description->pixelformat = entry->shown;
		memcpy(description->description, format_find(entry->shown)->description,
		       sizeof(description->description));
	}
	return 0;
}
