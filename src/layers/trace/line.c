#include "layers/trace/line.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void line_rewind(struct line *line, size_t length)
{
	line->length = length;
	line->text[length] = '\0';
}

void line_append(struct line *line, const char *bytes, size_t size)
{
	const size_t fits = LESSER(size, LINE_LIMIT - line->length);

	memcpy(line->text + line->length, bytes, fits);
	line_rewind(line, line->length + fits);
}

void line_add(struct line *line, const char *text)
{
	line_append(line, text, strlen(text));
}

void line_printf(struct line *line, const char *format, ...)
{
	const size_t room = LINE_LIMIT - line->length;
	va_list arguments;

	va_start(arguments, format);
	const int wanted = vsnprintf(line->text + line->length, room + 1, format, arguments);
	va_end(arguments);
	if (wanted > 0)
		line->length += LESSER((size_t)wanted, room);
}

/* The length of the well-formed UTF-8 character at `bytes`, or 0. */
static size_t read_character(const uint8_t *bytes, size_t size, uint32_t *character)
{
	static const uint32_t least[] = { [2] = 0x80, [3] = 0x800, [4] = 0x10000 };
	const size_t length = bytes[0] >= 0xf0 ? 4 : bytes[0] >= 0xe0 ? 3 : 2;
	uint32_t value = bytes[0] & (0x7fU >> length);

	*character = bytes[0];
	if (bytes[0] < 0x80)
		return 1;
	if (bytes[0] < 0xc0 || bytes[0] > 0xf4 || length > size)
		return 0;
	for (size_t i = 1; i < length; i++) {
		if ((bytes[i] & 0xc0) != 0x80)
			return 0;
		value = value << 6 | (bytes[i] & 0x3fU);
	}
	if (value < least[length] || value > 0x10ffff || (value >= 0xd800 && value <= 0xdfff))
		return 0;
	*character = value;
	return length;
}

/* C0 and C1, then Unicode's line separators and its marks that reorder text. */
static bool is_control(uint32_t c)
{
	return c < 0x20 || (c >= 0x7f && c < 0xa0) || (c >= 0x2028 && c <= 0x202e) ||
	       (c >= 0x2066 && c <= 0x2069);
}

void line_escape(struct line *line, const char *bytes, size_t size, enum trace_format format)
{
	const size_t limit = line->length + STRING_LIMIT;
	size_t left = strnlen(bytes, LESSER(size, (size_t)STRING_LIMIT + 4));

	while (left > 0 && line->length < limit) {
		uint32_t c;
		const size_t length = read_character((const uint8_t *)bytes, left, &c);
		const size_t taken = length ? length : 1;

		if (c == '"' || c == '\\')
			line_printf(line, "\\%c", (int)c);
		else if (length && !is_control(c))
			line_append(line, bytes, length);
		else if (format == TRACE_JSON || length > 1)
			line_printf(line, "\\u%04x", c);
		else
			line_printf(line, "\\x%02x", c);
		bytes += taken;
		left -= taken;
	}
	if (left > 0)
		line_add(line, "...");
}
