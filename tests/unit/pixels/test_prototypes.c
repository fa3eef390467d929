/* The library's own declarations of libyuv, against libyuv's. */
#include <criterion/criterion.h>

#include "pixels/libyuv.h"

#if __has_include(<libyuv.h>)

#include <libyuv.h>

/*
 * An installed version may not declare an optional function. Declaring it again covers both cases,
 * because the compiler rejects a declaration that conflicts.
 */
#define DECLARE(type, name) extern type name;
LIBYUV_OPTIONAL(DECLARE)  /* NOLINT(readability-redundant-declaration) */
LIBYUV_WITH_NEON(DECLARE) /* NOLINT(readability-redundant-declaration) */

Test(prototypes, match_the_headers)
{
#define COMPARE(type, name)                                                                        \
	cr_expect(__builtin_types_compatible_p(__typeof__(&(name)), __typeof__(libyuv.name)),      \
		  #name);
	LIBYUV_REQUIRED(COMPARE)
}

#else

Test(prototypes, match_the_headers)
{
	cr_skip_test("libyuv's headers are missing");
}

#endif
