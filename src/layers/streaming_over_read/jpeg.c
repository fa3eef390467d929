#include "layers/streaming_over_read/jpeg.h"

#include <string.h>

enum marker {
	MARKER_STUFFING = 0x00,
	MARKER_TEMPORARY = 0x01,
	MARKER_FIRST_RESTART = 0xd0,
	MARKER_START = 0xd8,
	MARKER_END = 0xd9,
	MARKER_PREFIX = 0xff,
};

size_t jpeg_find_start(const uint8_t *data, size_t size)
{
	static const uint8_t start[] = { MARKER_PREFIX, MARKER_START };
	const uint8_t *found = memmem(data, size, start, sizeof(start));

	if (found)
		return (size_t)(found - data);
	return size && data[size - 1] == MARKER_PREFIX ? size - 1 : size;
}

static bool has_length(uint8_t marker)
{
	return marker > MARKER_TEMPORARY && (marker < MARKER_FIRST_RESTART || marker > MARKER_END);
}

/* Segments are stepped over, since a thumbnail inside one has start and end markers of its own. */
enum jpeg_scan jpeg_scan(const uint8_t *data, size_t size, size_t *position)
{
	while (*position + 1 < size) {
		const uint8_t *at = memchr(data + *position, MARKER_PREFIX, size - 1 - *position);

		*position = at ? (size_t)(at - data) : size - 1;
		if (!at)
			break;

		const uint8_t marker = at[1];

		if (marker == MARKER_START)
			return JPEG_CUT_SHORT;
		if (marker == MARKER_PREFIX)
			*position += 1;
		else if (!has_length(marker))
			*position += 2;
		else if (*position + 4 <= size)
			*position += 2 + ((size_t)at[2] << 8 | at[3]);
		else
			break;
		if (marker == MARKER_END)
			return JPEG_ENDED;
	}
	return JPEG_UNFINISHED;
}
