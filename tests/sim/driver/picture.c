#include "picture.h"

#include <string.h>

enum {
	PADDING_BYTE = 0xa5,
};

static uint8_t rounded(double value)
{
	return (uint8_t)LESSER(value + 0.5, 255);
}

struct colour picture_colour(uint32_t x, uint32_t width, uint32_t traits)
{
	const uint32_t bar = LESSER(x, width - 1) * 8 / width;
	const double r = bar & 2 ? 0 : 0.75;
	const double g = bar & 4 ? 0 : 0.75;
	const double b = bar & 1 ? 0 : 0.75;
	const double kr = traits & IS_BT709 ? 0.2126 : 0.299;
	const double kb = traits & IS_BT709 ? 0.0722 : 0.114;
	const double y = kr * r + (1 - kr - kb) * g + kb * b;
	const double swing = traits & IS_FULL_RANGE ? 127.5 : 112;

	return (struct colour){
		.r = rounded(255 * r),
		.g = rounded(255 * g),
		.b = rounded(255 * b),
		.y = rounded(traits & IS_FULL_RANGE ? 255 * y : 16 + 219 * y),
		.u = rounded(128 + swing * (b - y) / (1 - kb)),
		.v = rounded(128 + swing * (r - y) / (1 - kr)),
	};
}

static uint8_t sample(struct colour colour, char letter)
{
	static const char letters[] = "RGBYUVALH";
	const unsigned packed = (colour.r >> 3) << 11 | (colour.g >> 2) << 5 | colour.b >> 3;
	const uint8_t values[] = { colour.r, colour.g,	      colour.b,
				   colour.y, colour.u,	      colour.v,
				   0xff,     (uint8_t)packed, (uint8_t)(packed >> 8) };

	return values[strchr(letters, letter) - letters];
}

static void draw_row(const struct layout *layout, uint32_t traits, uint32_t index, uint8_t *row)
{
	const struct colour_plane *plane = &layout->colour[index];

	for (uint32_t group = 0; group < plane->groups; group++) {
		const struct colour colour =
			picture_colour(group * plane->group_width, layout->width, traits);

		for (const char *letter = layout->format->samples[index]; *letter; letter++)
			*row++ = sample(colour, *letter);
	}
}

/* Bars alone would hide rows that are swapped, repeated or a little out of place. */
static void add_texture(uint8_t *row, size_t bytes, uint32_t y)
{
	for (size_t x = 0; x < bytes; x++)
		row[x] ^= (uint8_t)((x * 7 + y * 13 + (x * y >> 4)) % 11);
}

static void draw_plane(const struct layout *layout, uint32_t traits, uint32_t index, uint8_t *data)
{
	const struct colour_plane *plane = &layout->colour[index];
	const size_t bytes = plane->groups * strlen(layout->format->samples[index]);

	draw_row(layout, traits, index, data);
	for (uint32_t y = 1; y < plane->rows; y++)
		memcpy(data + (size_t)y * plane->stride, data, bytes);
	for (uint32_t y = 0; y < plane->rows && traits & HAS_TEXTURE; y++)
		add_texture(data + (size_t)y * plane->stride, bytes, y);
}

uint32_t picture_draw(const struct layout *layout, uint32_t traits, uint32_t plane, uint8_t *data)
{
	if (layout->format->coding == CODING_JPEG)
		return picture_encode_jpeg(layout, !(traits & LACKS_HUFFMAN), data);
	memset(data, PADDING_BYTE, layout->payload[plane]);
	for (uint32_t i = 0; i < layout->colour_planes && layout->format->coding != CODING_BAYER;
	     i++)
		if (layout->colour[i].memory_plane == plane)
			draw_plane(layout, traits, i, data + layout->colour[i].start);
	return layout->payload[plane];
}
