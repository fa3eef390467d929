/* Takes each frame from its start to its finish, and shares its bands out among threads. */
#include <stdlib.h>

#include "os/clock.h"
#include "os/crew.h"
#include "pixels/colour.h"
#include "pixels/decoder.h"
#include "pixels/libyuv.h"
#include "pixels/pace.h"
#include "pixels/painter.h"

#define JPEG_HEADER_BYTES 1024

/* Memory's bandwidth gives out before more could help. */
#define MAX_AUTOMATIC_THREADS 4

struct converter {
	struct conversion conversion;
	struct tone *tone;

	unsigned threads; /* wanted, with the caller; 0 while the pace is being judged */
	struct pace pace;
	struct crew crew;
	bool has_hired;			   /* whether or not it got them all */
	struct painter *painter[MAX_CREW]; /* by member */

	/* The frame. */
	atomic_bool in_progress;
	struct image from[2];
	struct image to;
	bool in_one_piece;
	atomic_bool damaged;
	size_t size;

	struct converter *next_destroyed;
};

/* As in os/heap.h, they are freed at the next allocation: libjpeg's part takes its free(). */
static struct converter *_Atomic destroyed;

bool pixels_available(uint32_t fourcc)
{
	if (format_is_jpeg(fourcc))
		return libyuv_load() && decoder_load();
	return raw_format_find(fourcc) && libyuv_load();
}

/* Two bytes a pixel, as webcams allow. Noise takes little more than one. */
uint32_t pixels_jpeg_size(uint32_t width, uint32_t height)
{
	const uint64_t across = LESSER(width, MAX_DIMENSION) + STRIP_ROWS - 1;
	const uint64_t down = LESSER(height, MAX_DIMENSION) + STRIP_ROWS - 1;
	const uint64_t blocks = (across / STRIP_ROWS) * (down / STRIP_ROWS);

	return LESSER(blocks * STRIP_ROWS * STRIP_ROWS * 2 + JPEG_HEADER_BYTES, MAX_PLANE_SIZE);
}

static bool is_usable(const struct layout *layout)
{
	return layout->width > 0 && layout->width <= MAX_DIMENSION && layout->height > 0 &&
	       layout->height <= MAX_DIMENSION &&
	       (layout->format || format_is_jpeg(layout->fourcc)) &&
	       pixels_available(layout->fourcc);
}

/* With fewer than four rows, one field of a sequential frame might have no chroma. */
static bool must_weave(const struct layout *from, const struct layout *to)
{
	const bool sequential =
		from->field == V4L2_FIELD_SEQ_TB || from->field == V4L2_FIELD_SEQ_BT;

	return to->field != from->field && (from->field == V4L2_FIELD_ALTERNATE ||
					    (sequential && from->format && from->height >= 4));
}

static bool can_convert(const struct layout *from, const struct layout *to,
			const struct transform *transform)
{
	return pixels_cost(from->fourcc, to->fourcc) >= 0 && is_usable(from) && is_usable(to) &&
	       (from->format || !must_weave(from, to)) && transform->rotation % 90 == 0 &&
	       transform->rotation < 360;
}

static int images_of(const struct layout *from, const struct layout *to)
{
	return from->field == V4L2_FIELD_ALTERNATE && must_weave(from, to) ? 2 : 1;
}

static struct conversion conversion_for(const struct layout *from, const struct layout *to,
					const struct transform *transform, bool uncached)
{
	const struct extent source = { from->width, from->height * images_of(from, to) };

	return (struct conversion){
		.from = *from,
		.to = *to,
		.source = raw_format_find(from->fourcc),
		.target = raw_format_find(to->fourcc),
		.placement =
			placement_for(source, (struct extent){ to->width, to->height }, transform),
		.weave = must_weave(from, to),
		.uncached = uncached,
	};
}

/* A JPEG can only be gone through from its start. */
static bool has_bands(const struct conversion *conversion)
{
	return conversion->source && conversion->target;
}

static bool must_measure_ahead(const struct converter *converter)
{
	return converter->tone && !converter->tone->has_measured;
}

static struct tally collect_tallies(struct converter *converter)
{
	struct tally sum = { 0 };

	for (size_t i = 0; i < MAX_CREW && converter->painter[i]; i++)
		painter_hand_in(converter->painter[i], &sum);
	return sum;
}

/* A program that takes one picture should get it balanced too. */
static void measure_ahead(struct converter *converter)
{
	painter_measure(converter->painter[0], converter->from);

	const struct tally tally = collect_tallies(converter);

	tone_finish(converter->tone, &tally);
	tone_start(converter->tone);
}

/* Whoever does it uses the same painter, since a JPEG may rely on an earlier one's tables. */
static size_t paint_whole(struct converter *converter)
{
	if (must_measure_ahead(converter))
		measure_ahead(converter);
	return painter_paint(converter->painter[0], converter->from, &converter->to, 0,
			     painter_strips(&converter->conversion));
}

static void paint(struct crew *crew, unsigned member, int first, int count)
{
	struct converter *converter = CONTAINER_OF(crew, struct converter, crew);
	const size_t size = converter->in_one_piece
				    ? paint_whole(converter)
				    : painter_paint(converter->painter[member], converter->from,
						    &converter->to, first, count);

	if (first == 0)
		converter->size = size;
	if (size == 0)
		converter->damaged = true;
}

static bool set_up_tone(struct converter *converter)
{
	const struct layout *from = &converter->conversion.from;

	if (!colour_is_raw(from))
		return true;
	converter->conversion.tone = converter->tone = malloc(sizeof(*converter->tone));
	if (converter->tone)
		tone_init(converter->tone, from->format->packing.depth[0]);
	return converter->tone != NULL;
}

static bool equip(struct converter *converter, unsigned member)
{
	if (!converter->painter[member])
		converter->painter[member] = painter_create(&converter->conversion);
	return converter->painter[member] != NULL;
}

static void free_destroyed(void)
{
	for (struct converter *converter = atomic_exchange(&destroyed, NULL); converter;) {
		struct converter *next = converter->next_destroyed;

		for (size_t i = 0; i < MAX_CREW; i++)
			painter_destroy(converter->painter[i]);
		free(converter->tone);
		free(converter);
		converter = next;
	}
}

struct converter *converter_create(const struct layout *from, const struct layout *to,
				   const struct transform *transform,
				   const struct converter_options *options)
{
	static const struct transform none;

	free_destroyed();
	if (!transform)
		transform = &none;

	struct converter *converter =
		can_convert(from, to, transform) ? malloc(sizeof(*converter)) : NULL;

	if (!converter)
		return NULL;
	*converter = (struct converter){
		.conversion = conversion_for(from, to, transform, options && options->uncached),
		.threads = options ? LESSER(options->threads, MAX_CREW) : 1,
		.crew = { .work = paint },
	};
	if (set_up_tone(converter) && equip(converter, 0))
		return converter;
	converter_destroy(converter);
	return NULL;
}

void converter_destroy(struct converter *converter)
{
	if (!converter)
		return;
	crew_dismiss(&converter->crew);
	converter->next_destroyed = destroyed;
	while (!atomic_compare_exchange_weak(&destroyed, &converter->next_destroyed, converter))
		;
}

/* Without bands there is work for one thread, and it needs no painter of its own. */
static void hire(struct converter *converter)
{
	converter->has_hired = true;
	if (!has_bands(&converter->conversion)) {
		crew_hire(&converter->crew);
		return;
	}
	for (unsigned member = 1; member < converter->threads; member++)
		if (!equip(converter, member) || !crew_hire(&converter->crew))
			return;
}

static bool is_about_to_hire(const struct converter *converter)
{
	return converter->threads > 1 && !converter->has_hired;
}

void converter_start(struct converter *converter, const struct image *from, const struct image *to)
{
	const struct conversion *conversion = &converter->conversion;

	/* A fork may have cost it its painters. */
	converter->damaged = !equip(converter, 0);
	if (converter->damaged)
		return;
	if (is_about_to_hire(converter))
		hire(converter);
	if (converter->tone)
		tone_start(converter->tone);
	for (int i = 0; i < images_of(&conversion->from, &conversion->to); i++)
		converter->from[i] = from[i];
	converter->to = *to;
	converter->in_one_piece = !has_bands(conversion) || must_measure_ahead(converter);
	converter->in_progress = true;
	crew_start(&converter->crew, converter->in_one_piece ? 1 : painter_strips(conversion));
}

/* There are no threads yet, so all of the frame's work is done here. */
static void work_and_judge(struct converter *converter)
{
	const int64_t start = monotonic_now();

	crew_finish(&converter->crew);
	if (pace_proves_slow(&converter->pace, converter->to.plane[0], monotonic_now() - start)) {
		const unsigned processors = crew_processors();

		converter->threads = LESSER(processors, MAX_AUTOMATIC_THREADS);
	}
}

static void conclude_tone(struct converter *converter)
{
	const struct tally tally = collect_tallies(converter);

	if (!converter->damaged)
		tone_finish(converter->tone, &tally);
}

size_t converter_finish(struct converter *converter)
{
	if (converter->in_progress) {
		if (converter->threads == 0)
			work_and_judge(converter);
		else
			crew_finish(&converter->crew);
		if (converter->tone)
			conclude_tone(converter);
		converter->in_progress = false;
	}
	return converter->damaged ? 0 : converter->size;
}

size_t converter_run(struct converter *converter, const struct image *from, const struct image *to)
{
	converter_start(converter, from, to);
	return converter_finish(converter);
}

bool converter_has_threads(const struct converter *converter)
{
	return converter->crew.threads > 0 || is_about_to_hire(converter);
}

void converter_rest(struct converter *converter)
{
	crew_dismiss(&converter->crew);
	converter->has_hired = false;
}

/* Painters that were at work may be in any state, as may libjpeg's lists: not even freed safely. */
void converter_forked(struct converter *converter)
{
	crew_forked(&converter->crew);
	converter->has_hired = false;
	if (!converter->in_progress)
		return;
	for (size_t i = 0; i < MAX_CREW; i++)
		converter->painter[i] = NULL;
	if (converter->tone)
		tone_forget_tables(converter->tone);
	converter->damaged = true;
	converter->in_progress = false;
}

struct raw_settings *converter_raw_settings(struct converter *converter)
{
	return converter->tone ? &converter->tone->settings : NULL;
}

const struct raw_statistics *converter_raw_statistics(const struct converter *converter)
{
	return converter->tone ? &converter->tone->statistics : NULL;
}
