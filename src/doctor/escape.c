#include "doctor/escape.h"

#include <stdio.h>
#include <string.h>

#include "core/util.h"

#define SHELL_SAFE "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_-+.,/:@"

/* The length of the well-formed UTF-8 character at `text`, or 0 if there is none. */
static size_t decode(const char *text, uint32_t *code)
{
	static const uint32_t smallest[] = { 0, 0, 0x80, 0x800, 0x10000 };
	const unsigned char *byte = (const unsigned char *)text;
	size_t length = 0;

	while (byte[0] & (0x80U >> length))
		length++;
	*code = byte[0] & (0x7fU >> length);
	if (length == 0)
		return 1;
	if (length == 1 || length > 4)
		return 0;
	for (size_t i = 1; i < length; i++) {
		if ((byte[i] & 0xc0) != 0x80)
			return 0;
		*code = *code << 6 | (byte[i] & 0x3f);
	}

	bool surrogate = *code >= 0xd800 && *code <= 0xdfff;

	return *code >= smallest[length] && *code <= 0x10ffff && !surrogate ? length : 0;
}

static bool is_control(uint32_t code)
{
	return code < 0x20 || (code >= 0x7f && code < 0xa0);
}

/* As decode(), but 0 for a control character too. */
static size_t printable_length(const char *text)
{
	uint32_t code;
	size_t length = decode(text, &code);

	return is_control(code) ? 0 : length;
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
		size_t length = decode(text, &code);

		if (length == 0)
			fputs("\\ufffd", stdout);
		else if (is_control(code))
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
