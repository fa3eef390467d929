/* A baseline 4:2:2 JPEG in which every block is one flat colour, so that it needs no transform. */
#include <stdlib.h>
#include <string.h>

#include "picture.h"

struct writer {
	uint8_t *next;
	uint32_t bits;
	unsigned bit_count;
};

struct table {
	uint8_t id;
	uint8_t counts[16]; /* of the codes of each length */
	uint8_t symbols[12];
};

/* The standard's usual tables. Of those for AC, only as far as the end-of-block code. */
static const struct table dc_tables[] = {
	{ 0x00, { 0, 1, 5, 1, 1, 1, 1, 1, 1 }, { 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11 } },
	{ 0x01, { 0, 3, 1, 1, 1, 1, 1, 1, 1, 1, 1 }, { 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11 } },
};
static const struct table ac_tables[] = {
	{ 0x10, { 0, 2, 1, 1 }, { 1, 2, 3, 0 } },
	{ 0x11, { 0, 1 }, { 0 } },
};

static void put_bytes(struct writer *writer, const void *bytes, size_t size)
{
	memcpy(writer->next, bytes, size);
	writer->next += size;
}

static void put_segment(struct writer *writer, uint8_t marker, const void *body, size_t size)
{
	put_bytes(writer, (uint8_t[]){ 0xff, marker, 0, (uint8_t)(size + 2) }, 4);
	put_bytes(writer, body, size);
}

static void put_table(struct writer *writer, const struct table *table)
{
	size_t size = offsetof(struct table, symbols);

	for (size_t i = 0; i < COUNT_OF(table->counts); i++)
		size += table->counts[i];
	put_segment(writer, 0xc4, table, size);
}

static void put_bits(struct writer *writer, uint32_t value, unsigned count)
{
	writer->bits = writer->bits << count | (value & ((1U << count) - 1));
	for (writer->bit_count += count; writer->bit_count >= 8; writer->bit_count -= 8) {
		const uint8_t byte = (uint8_t)(writer->bits >> (writer->bit_count - 8));

		put_bytes(writer, (uint8_t[]){ byte, 0 }, byte == 0xff ? 2 : 1);
	}
}

static void put_symbol(struct writer *writer, const struct table *table, unsigned symbol)
{
	const uint8_t *candidate = table->symbols;

	for (unsigned length = 1, code = 0; length <= COUNT_OF(table->counts); length++, code <<= 1)
		for (unsigned i = 0; i < table->counts[length - 1]; i++, code++)
			if (*candidate++ == symbol)
				put_bits(writer, code, length);
}

static void put_block(struct writer *writer, bool chroma, int level, int *previous)
{
	const int step = level - *previous;
	unsigned size = 0;

	while (abs(step) >> size)
		size++;
	put_symbol(writer, &dc_tables[chroma], size);
	put_bits(writer, (uint32_t)(step < 0 ? step - 1 : step), size);
	put_symbol(writer, &ac_tables[chroma], 0);
	*previous = level;
}

static void put_headers(struct writer *writer, uint32_t width, uint32_t height, bool with_tables)
{
	const uint8_t frame[] = {
		8, height >> 8, height & 0xff, width >> 8, width & 0xff, 3, 1, 0x21, 0, 2, 0x11,
		0, 3,		0x11,	       0
	};
	const uint8_t scan[] = { 3, 1, 0x00, 2, 0x11, 3, 0x11, 0, 63, 0 };
	uint8_t quantisers[65] = { 0 };

	/* A divisor of 8 makes the DC coefficient equal to the level. */
	memset(quantisers + 1, 8, 64);
	put_bytes(writer, "\xff\xd8", 2);
	put_segment(writer, 0xdb, quantisers, sizeof(quantisers));
	put_segment(writer, 0xc0, frame, sizeof(frame));
	for (size_t i = 0; i < COUNT_OF(dc_tables) && with_tables; i++) {
		put_table(writer, &dc_tables[i]);
		put_table(writer, &ac_tables[i]);
	}
	put_segment(writer, 0xda, scan, sizeof(scan));
}

uint32_t picture_encode_jpeg(const struct layout *layout, bool with_tables, uint8_t *data)
{
	struct writer writer = { .next = data };
	int previous[3] = { 128, 128, 128 };

	put_headers(&writer, layout->width, layout->height, with_tables);
	for (uint32_t y = 0; y < layout->height; y += 8)
		for (uint32_t x = 0; x < layout->width; x += 16) {
			const struct colour colour =
				picture_colour(x, layout->width, IS_FULL_RANGE);

			put_block(&writer, false, colour.y, &previous[0]);
			put_block(&writer, false, colour.y, &previous[0]);
			put_block(&writer, true, colour.u, &previous[1]);
			put_block(&writer, true, colour.v, &previous[2]);
		}
	put_bits(&writer, 0x7f, 7);
	put_bytes(&writer, "\xff\xd9", 2);
	return (uint32_t)(writer.next - data);
}
