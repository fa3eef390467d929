/* Framing, with the stream cut into seeded random pieces. */
#include <criterion/criterion.h>
#include <string.h>

#include "../random.h"
#include "layers/streaming_over_read/framer.h"

#define FRAME_SIZE 96

struct feed {
	struct framer framer;
	const uint8_t *data;
	size_t left;
	uint32_t largest_piece;
	uint64_t random;
};

/* Returns FRAME_UNFINISHED when the stream has run out. */
static enum progress next_frame(struct feed *feed, uint8_t *target, size_t *size)
{
	struct framer *framer = &feed->framer;
	const size_t carried = framer_aim(framer, target);
	enum progress progress = carried ? framer_advance(framer, carried, size) : FRAME_UNFINISHED;

	while (progress == FRAME_UNFINISHED && feed->left) {
		const size_t piece = 1 + random_below(&feed->random, feed->largest_piece);
		const size_t count = LESSER(LESSER(piece, feed->left), FRAME_SIZE - framer->filled);

		memcpy(framer->target + framer->filled, feed->data, count);
		feed->data += count;
		feed->left -= count;
		progress = framer_advance(framer, count, size);
	}
	return progress;
}

Test(framer, raw_frames_stay_aligned_across_drops)
{
	uint8_t stream[20 * FRAME_SIZE];
	uint8_t target[FRAME_SIZE];

	for (size_t i = 0; i < sizeof(stream); i++)
		stream[i] = (uint8_t)(i % 251);
	for (uint32_t seed = 1; seed <= 200; seed++) {
		struct feed feed = { .data = stream,
				     .left = sizeof(stream),
				     .largest_piece = seed,
				     .random = seed };

		cr_assert_eq(framer_open(&feed.framer, FRAMING_RAW, FRAME_SIZE, FRAME_SIZE), 0);
		for (size_t frame = 0; frame < 20; frame++) {
			const bool dropped = !random_below(&feed.random, 3);
			size_t size;

			cr_assert_eq(next_frame(&feed, dropped ? NULL : target, &size),
				     FRAME_WHOLE);
			cr_assert(dropped ||
				  !memcmp(target, stream + frame * FRAME_SIZE, FRAME_SIZE));
		}
		framer_close(&feed.framer);
	}
}

Test(framer, a_frame_may_be_smaller_than_sizeimage)
{
	uint8_t target[FRAME_SIZE];
	struct framer framer = { 0 };
	size_t size;

	cr_assert_eq(framer_open(&framer, FRAMING_RAW, FRAME_SIZE, 80), 0);
	framer_aim(&framer, target);
	cr_assert_eq(framer_advance(&framer, 80, &size), FRAME_WHOLE);
	cr_assert_eq(size, 80);
	cr_assert_eq(framer_advance(&framer, 40, &size), FRAME_UNFINISHED);
	cr_assert_eq(framer_advance(&framer, 40, &size), FRAME_UNFINISHED);
	framer_close(&framer);
}

#define PLAIN                                                                                      \
	"\xff\xd8\xff\xda\x00\x03x"                                                                \
	"a\xff\x00"                                                                                \
	"b\xff\xd0"                                                                                \
	"c\xff\xff\xd9"
#define WITH_THUMBNAIL "\xff\xd8\xff\xe1\x00\x08\xff\xd8zz\xff\xd9\xff\xda\x00\x02q\xff\xd9"
#define CUT_SHORT "\xff\xd8\xff\xda\x00\x02zzz"

Test(framer, each_jpeg_buffer_holds_one_picture)
{
	static const char stream[] = "junk\xff" PLAIN "\0\0\0" WITH_THUMBNAIL CUT_SHORT PLAIN PLAIN;
	static const struct {
		const char *bytes;
		size_t size;
		enum progress progress;
	} pictures[] = {
		{ PLAIN, sizeof(PLAIN) - 1, FRAME_WHOLE },
		{ WITH_THUMBNAIL, sizeof(WITH_THUMBNAIL) - 1, FRAME_WHOLE },
		{ CUT_SHORT, sizeof(CUT_SHORT) - 1, FRAME_DAMAGED },
		{ PLAIN, sizeof(PLAIN) - 1, FRAME_WHOLE },
		{ PLAIN, sizeof(PLAIN) - 1, FRAME_WHOLE },
	};

	for (uint32_t seed = 1; seed <= 300; seed++) {
		struct feed feed = { .data = (const uint8_t *)stream,
				     .left = sizeof(stream) - 1,
				     .largest_piece = seed,
				     .random = seed };
		uint8_t target[FRAME_SIZE];
		size_t size;

		cr_assert_eq(framer_open(&feed.framer, FRAMING_JPEG, FRAME_SIZE, FRAME_SIZE), 0);
		for (size_t i = 0; i < COUNT_OF(pictures); i++) {
			const bool dropped = !random_below(&feed.random, 4);

			cr_assert_eq(next_frame(&feed, dropped ? NULL : target, &size),
				     pictures[i].progress);
			cr_assert_eq(size, pictures[i].size, "seed %u, picture %zu", seed, i);
			cr_assert(dropped || !memcmp(target, pictures[i].bytes, size));
		}
		cr_assert_eq(next_frame(&feed, target, &size), FRAME_UNFINISHED);
		framer_close(&feed.framer);
	}
}
