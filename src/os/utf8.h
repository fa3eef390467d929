/* Reads text that comes from a user or a driver, and so may be anything. */
#ifndef SHIM_OS_UTF8_H
#define SHIM_OS_UTF8_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define UTF8_LONGEST 4

/*
 * The length of the well-formed character that `text` begins with. If there is none it is 0, and
 * `*character` is the first byte. Reads neither past `size`, which is at least 1, nor past a NUL.
 */
size_t utf8_decode(const char *text, size_t size, uint32_t *character);

/* Whether showing the character could disturb a terminal, or break or reorder a line. */
bool character_is_control(uint32_t character);

#endif
