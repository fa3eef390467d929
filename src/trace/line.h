/* A line of bounded length, and the escaping that keeps foreign bytes harmless in it. */
#ifndef SHIM_TRACE_LINE_H
#define SHIM_TRACE_LINE_H

#include "settings/settings.h"

/* Linux never mixes a write of up to this size to a pipe with another. */
#define LINE_LIMIT 4096

/* The most that one string takes up once escaped. A longer one is cut, and ends in "...". */
#define STRING_LIMIT 1024

struct line {
	size_t length;
	char text[LINE_LIMIT + 1]; /* always terminated */
};

/* What does not fit is left off. */
void line_append(struct line *line, const char *bytes, size_t size);
void line_add(struct line *line, const char *text);
void line_printf(struct line *line, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Adds up to `size` bytes, or to the first NUL, as the inside of a quoted string. */
void line_escape(struct line *line, const char *bytes, size_t size, enum trace_format format);

void line_rewind(struct line *line, size_t length);

#endif
