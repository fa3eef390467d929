#include "tools/doctor/escape.h"

#include <stdio.h>
#include <string.h>

#include "os/utf8.h"
#include "os/util.h"

#define SHELL_SAFE "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_-+.,/:@"

/* The length of the character at `text`, or 0 if it is ill-formed or a control. */
static size_t printable_length(const char *text)
{
	uint32_t code;
	size_t length = utf8_decode(text, UTF8_LONGEST, &code);

	return character_is_control(code) ? 0 : length;
}

void print_text(const char *text)
{
	while (*text) {
		size_t length = printable_length(text);

		if (length)
			fwrite(text, 1, length, stdout);
		else
			printf("\\x%02x", (unsigned char)*text);
		text += GREATER(length, 1);
	}
}

void print_json_string(const char *text)
{
	if (!text) {
		fputs("null", stdout);
		return;
	}
	putchar('"');
	while (*text) {
		uint32_t code;
		size_t length = utf8_decode(text, UTF8_LONGEST, &code);

		if (length == 0)
			fputs("\\ufffd", stdout);
		else if (character_is_control(code))
			printf("\\u%04x", code);
		else if (code == '"' || code == '\\')
			printf("\\%c", *text);
		else
			fwrite(text, 1, length, stdout);
		text += GREATER(length, 1);
	}
	putchar('"');
}

static bool is_printable(const char *text)
{
	for (size_t length; *text; text += length) {
		length = printable_length(text);
		if (length == 0)
			return false;
	}
	return true;
}

struct shell_word shell_word(const char *text)
{
	bool bare = *text && text[strspn(text, SHELL_SAFE)] == '\0';
	bool printable = is_printable(text);
	struct shell_word word;
	char *end = stpcpy(word.text, bare ? "" : printable ? "'" : "$'");

	for (size_t i = 0; text[i] && i < PATH_MAX; i++) {
		if (!printable && !strchr(SHELL_SAFE, text[i]))
			end += sprintf(end, "\\%03o", (unsigned char)text[i]);
		else if (text[i] == '\'')
			end = stpcpy(end, "'\\''");
		else
			*end++ = text[i];
	}
	stpcpy(end, bare ? "" : "'");
	return word;
}
