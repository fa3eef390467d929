/* The syntax is that of ITU-T T.81, annexes B and F. */
#include "tools/relay/mosaic.h"

#include <stdlib.h>
#include <string.h>

enum segment_marker {
	SOF0 = 0xc0,
	DHT = 0xc4,
	SOI = 0xd8,
	EOI = 0xd9,
	SOS = 0xda,
	DQT = 0xdb,
};

struct writer {
	uint8_t *next;
	uint8_t *end;
	uint32_t bits;
	unsigned bit_count;
};

static void put_byte(struct writer *writer, uint8_t byte)
{
	if (writer->next < writer->end)
		*writer->next++ = byte;
}

static void put_marker(struct writer *writer, enum segment_marker marker)
{
	put_byte(writer, 0xff);
	put_byte(writer, marker);
}

static void put_segment(struct writer *writer, enum segment_marker marker, const uint8_t *body,
			size_t size)
{
	put_marker(writer, marker);
	put_byte(writer, 0);
	put_byte(writer, size + 2);
	for (size_t i = 0; i < size; i++)
		put_byte(writer, body[i]);
}

static void put_bits(struct writer *writer, uint32_t value, unsigned count)
{
	writer->bits = writer->bits << count | (value & ((1U << count) - 1));
	for (writer->bit_count += count; writer->bit_count >= 8; writer->bit_count -= 8) {
		const uint8_t byte = writer->bits >> (writer->bit_count - 8);

		put_byte(writer, byte);
		if (byte == 0xff)
			put_byte(writer, 0);
	}
}

static void put_header(struct writer *writer, uint32_t width, uint32_t height)
{
	/* A step's number of bits, 0 to 4, is its own three-bit code. One bit ends a block. */
	static const uint8_t dc_codes[] = { 0x00, [3] = 5, [17] = 0, 1, 2, 3, 4 };
	static const uint8_t ac_codes[] = { 0x10, [1] = 1, [17] = 0 };
	static const uint8_t scan[] = { 3, 1, 0, 2, 0, 3, 0, 0, 63, 0 };
	const uint8_t frame[] = {
		8, height >> 8, height, width >> 8, width, 3, 1, 0x21, 0, 2, 0x11, 0, 3, 0x11, 0,
	};
	uint8_t quantisers[1 + 64] = { 0 };

	memset(quantisers + 1, MOSAIC_TILE * MOSAIC_STEP, 64);
	put_marker(writer, SOI);
	put_segment(writer, DQT, quantisers, sizeof(quantisers));
	put_segment(writer, SOF0, frame, sizeof(frame));
	put_segment(writer, DHT, dc_codes, sizeof(dc_codes));
	put_segment(writer, DHT, ac_codes, sizeof(ac_codes));
	put_segment(writer, SOS, scan, sizeof(scan));
}

/* A flat block, as a step from the one before it. */
static void put_block(struct writer *writer, int step)
{
	unsigned bits = 0;

	while (abs(step) >> bits)
		bits++;
	put_bits(writer, bits, 3);
	put_bits(writer, step < 0 ? step - 1 : step, bits);
	put_bits(writer, 0, 1);
}

size_t mosaic_encode(const struct mosaic *mosaic, uint8_t *to, size_t room)
{
	const uint32_t pairs = (mosaic->width + 2 * MOSAIC_TILE - 1) / (2 * MOSAIC_TILE);
	struct writer writer = { .next = to, .end = to + room };
	int previous = 128;

	put_header(&writer, mosaic->width, mosaic->height);
	for (uint32_t row = 0; row * MOSAIC_TILE < mosaic->height; row++) {
		for (uint32_t column = 0; column < 2 * pairs; column++) {
			const int level = mosaic->level(mosaic->context, column, row);

			put_block(&writer, (level - previous) / MOSAIC_STEP);
			previous = level;
			/* Each pair of tiles has a block of Cb and one of Cr. */
			if (column % 2) {
				put_block(&writer, 0);
				put_block(&writer, 0);
			}
		}
	}
	put_bits(&writer, 0x7f, 7);
	put_marker(&writer, EOI);
	return (size_t)(writer.next - to);
}
