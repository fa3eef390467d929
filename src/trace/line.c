#include "trace/line.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "os/utf8.h"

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

void line_escape(struct line *line, const char *bytes, size_t size, enum trace_format format)
{
	const size_t limit = line->length + STRING_LIMIT;
	size_t left = strnlen(bytes, LESSER(size, (size_t)STRING_LIMIT + UTF8_LONGEST));

	while (left > 0 && line->length < limit) {
		uint32_t c;
		const size_t length = utf8_decode(bytes, left, &c);
		const size_t taken = length ? length : 1;

		if (c == '"' || c == '\\')
			line_printf(line, "\\%c", (int)c);
		else if (length && !character_is_control(c))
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
