/*
 * AddressSanitizer ends a program in which it is not the first library, for fear of another
 * malloc(). This library has none, and passes its calls on to the sanitizer's.
 */
#include "preload/interpose.h"

INTERPOSE(const char *, __asan_default_options, void)
{
	return "verify_asan_link_order=0";
}
