/*
 * As much of Criterion as test_threads.c uses. The real one cannot start under ThreadSanitizer,
 * which refuses the addresses at which it maps its memory.
 */
#ifndef TESTS_PIXELS_STAND_IN_CRITERION_H
#define TESTS_PIXELS_STAND_IN_CRITERION_H

#include <stdio.h>

struct suite {
	void (*init)(void);
	unsigned timeout;
};

extern const struct suite the_suite;

void add_test(const char *name, void (*run)(void));
_Noreturn void fail_test(const char *file, int line);
_Noreturn void cr_skip_test(const char *reason);

#define TestSuite(name, ...) const struct suite the_suite = { __VA_ARGS__ }

#define Test(suite, name)                                                                          \
	static void name(void);                                                                    \
	__attribute__((constructor)) static void add_##name(void)                                  \
	{                                                                                          \
		add_test(#suite "/" #name, name);                                                  \
	}                                                                                          \
	static void name(void)

#define cr_assert_fail(...) (printf("# " __VA_ARGS__), puts(""), fail_test(__FILE__, __LINE__))

/* The added argument lets a message be left out. None is shown. */
#define HOLDS(condition, ...) ((condition) ? (void)0 : fail_test(__FILE__, __LINE__))
#define EQUAL(a, b, ...) HOLDS((a) == (b), 0)

#define cr_assert(...) HOLDS(__VA_ARGS__, 0)
#define cr_assert_eq(...) EQUAL(__VA_ARGS__, 0)
#define cr_assert_gt(a, b) cr_assert((a) > (b))
#define cr_expect cr_assert
#define cr_expect_eq cr_assert_eq
#define cr_expect_gt cr_assert_gt
#define cr_expect_not_null cr_assert

#endif
