#include "input.h"

static const uint8_t *next;
static size_t left;

void input_begin(const uint8_t *data, size_t size)
{
	next = data;
	left = size;
}

bool input_left(void)
{
	return left;
}

uint8_t take_byte(void)
{
	if (!left)
		return 0;
	left--;
	return *next++;
}

void take_bytes(void *into, size_t size)
{
	for (size_t i = 0; i < size; i++)
		((uint8_t *)into)[i] = take_byte();
}

bool one_in(unsigned n)
{
	return take_byte() % n == n - 1;
}

uint32_t mostly(uint32_t usual)
{
	uint32_t anything;

	if (!one_in(16))
		return usual;
	take_bytes(&anything, sizeof(anything));
	const uint32_t odd[] = { 0,	    1,	       anything % 16, anything % 65536, anything,
				 usual - 1, usual + 1, INT32_MAX,     UINT32_MAX };

	return PICK(odd);
}
