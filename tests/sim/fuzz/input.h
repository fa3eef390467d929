/* The fuzzer's bytes, taken from the front. Once they run out, everything is 0. */
#ifndef FUZZ_INPUT_H
#define FUZZ_INPUT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PICK(choices) ((choices)[take_byte() % (sizeof(choices) / sizeof((choices)[0]))])

void input_begin(const uint8_t *data, size_t size);
bool input_left(void);
uint8_t take_byte(void);
void take_bytes(void *into, size_t size);

/* True for one byte in `n`, but never for 0, so that a short input is a well-behaved one. */
bool one_in(unsigned n);

/* Mostly `usual`, and now and then a number near it, at an edge, or anything. */
uint32_t mostly(uint32_t usual);

#endif
