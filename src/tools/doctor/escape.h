/* Keeps text from files and drivers from being taken for anything else. */
#ifndef SHIM_TOOLS_DOCTOR_ESCAPE_H
#define SHIM_TOOLS_DOCTOR_ESCAPE_H

#include <limits.h>

/* To stdout, with \xNN for control characters and for bytes that are not UTF-8. */
void print_text(const char *text);

/* To stdout, in quotes, with U+FFFD for bytes that are not UTF-8. NULL is null. */
void print_json_string(const char *text);

struct shell_word {
	char text[4 * PATH_MAX + 4];
};

/* `text` quoted, if need be, so that a shell reads it as one word. Holds no control character. */
struct shell_word shell_word(const char *text);

#endif
