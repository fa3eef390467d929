#include "tools/relay/card.h"

#include <string.h>

#include "os/util.h"
#include "tools/relay/mosaic.h"

enum level {
	BLACK = 1 * MOSAIC_STEP,
	GREY = 4 * MOSAIC_STEP,
	INK = 14 * MOSAIC_STEP,
	NO_COLOUR = 128,
	OPAQUE = 255,
};

/* clang-format off */
static const char words[][41] = {
	"#  #  ##     ### ###  ### #  #  ##  #   ",
	"## # #  #   #     #  #    ## # #  # #   ",
	"# ## #  #    ##   #  # ## # ## #### #   ",
	"#  # #  #      #  #  #  # #  # #  # #   ",
	"#  #  ##    ###  ###  ### #  # #  # ####",
};
/* clang-format on */

#define COLUMNS ((uint32_t)sizeof(words[0]) - 1)
#define ROWS ((uint32_t)COUNT_OF(words))

/* Where the words stand, in pixels or in a JPEG's tiles. */
struct canvas {
	enum card card;
	uint32_t left;
	uint32_t top;
	uint32_t dot; /* 0 if there are no words, or no room for them */
};

static struct canvas lay_out(enum card card, uint32_t width, uint32_t height)
{
	const uint32_t largest = LESSER(width / COLUMNS, height / ROWS);
	const uint32_t dot = card == CARD_NO_SIGNAL ? (largest + 1) / 2 : 0;

	return (struct canvas){ card, (width - dot * COLUMNS) / 2, (height - dot * ROWS) / 2, dot };
}

/* Which dot of the words lies at a position, or `count` outside them. */
static uint32_t dot_at(uint32_t position, uint32_t first, uint32_t dot, uint32_t count)
{
	if (!dot || position < first)
		return count;

	const uint32_t index = (position - first) / dot;

	return LESSER(index, count);
}

static uint8_t level_at(const void *context, uint32_t x, uint32_t y)
{
	const struct canvas *canvas = context;
	const uint32_t column = dot_at(x, canvas->left, canvas->dot, COLUMNS);
	const uint32_t row = dot_at(y, canvas->top, canvas->dot, ROWS);

	if (row < ROWS && words[row][column] == '#')
		return INK;
	return canvas->card == CARD_NO_SIGNAL ? GREY : BLACK;
}

static void draw_row(const struct canvas *canvas, const struct v4l2_pix_format *format, uint32_t y,
		     uint8_t *to)
{
	const char *pixel = packing_of(format->pixelformat)->pixel;

	for (uint32_t x = 0; x < format->width; x++) {
		const uint8_t level = level_at(canvas, x, y);

		for (const char *byte = pixel; *byte; byte++)
			*to++ = *byte == 'v' ? level : *byte == 'c' ? NO_COLOUR : OPAQUE;
	}
}

static size_t draw_raw(enum card card, const struct v4l2_pix_format *format, uint8_t *to)
{
	const struct canvas canvas = lay_out(card, format->width, format->height);
	const size_t row = format_row(format);
	const size_t size = format_size(format, row);

	for (uint32_t y = 0; y < format->height; y++, to += row) {
		if (y && dot_at(y, canvas.top, canvas.dot, ROWS) ==
				 dot_at(y - 1, canvas.top, canvas.dot, ROWS))
			memcpy(to, to - row, row);
		else
			draw_row(&canvas, format, y, to);
	}
	memset(to, NO_COLOUR, size - format->height * row);
	return size;
}

size_t card_draw(enum card card, const struct v4l2_pix_format *format, uint8_t *to, size_t room)
{
	if (!format_is_jpeg(format))
		return draw_raw(card, format, to);

	const struct canvas canvas =
		lay_out(card, format->width / MOSAIC_TILE, format->height / MOSAIC_TILE);

	return mosaic_encode(&(struct mosaic){ format->width, format->height, level_at, &canvas },
			     to, room);
}
