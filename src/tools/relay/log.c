#include "tools/relay/log.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static _Thread_local char reason[LOG_LINE];

void log_line(const char *format, ...)
{
	char text[LOG_LINE];
	char escaped[4 * LOG_LINE];
	char *end = escaped;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	for (const unsigned char *byte = (const unsigned char *)text; *byte; byte++)
		end += sprintf(end, *byte >= ' ' && *byte <= '~' ? "%c" : "\\x%02x", *byte);
	fprintf(stderr, "v4l2-shim-relay: %.*s\n", (int)(end - escaped), escaped);
}

bool fail(const char *format, ...)
{
	char text[LOG_LINE] = "";
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	memcpy(reason, text, sizeof(reason));
	return false;
}

const char *failure(void)
{
	return reason;
}
