/* How a case is declared, and how it ends. Each case has a process of its own. */
#ifndef BEHAVIOUR_TEST_H
#define BEHAVIOUR_TEST_H

#include <errno.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

enum trait {
	ANY = 0,

	/* A case is left out where it has no meaning. */
	CAPTURE = 1 << 0,
	OUTPUT = 1 << 1,
	VIDEO = 1 << 2,
	SINGLE_PLANAR = 1 << 3,
	MULTI_PLANAR = 1 << 4,
	FENCES = 1 << 5,

	EACH_MEMORY = 1 << 6, /* runs with MMAP, USERPTR and DMABUF; other cases use MMAP */
	QUICK = 1 << 7,	      /* depends on the ABI or the C library, so --quick keeps it */
	LAST = 1 << 8,	      /* the device may be slow, or gone, afterwards */
};

struct test {
	const char *file;
	int line;
	const char *name;
	unsigned traits;
	size_t rows;
	const char *(*row_name)(size_t row); /* NULL without a table */
	void (*run)(size_t row);
	struct test *next;
};

void test_register(struct test *test);

#define TEST_REGISTER(name, traits, rows, row_name)                                                \
	__attribute__((constructor)) static void register_##name(void)                             \
	{                                                                                          \
		static struct test test = { __FILE__, __LINE__, #name,	    traits,                \
					    rows,     row_name, run_##name, NULL };                \
		test_register(&test);                                                              \
	}

#define TEST(name, traits)                                                                         \
	static void name(void);                                                                    \
	static void run_##name(size_t row __attribute__((unused)))                                 \
	{                                                                                          \
		name();                                                                            \
	}                                                                                          \
	TEST_REGISTER(name, traits, 1, NULL)                                                       \
	static void name(void)

/* One case for each row of a table. Rows have a `name`, and the body sees its own as `row`. */
#define TEST_EACH(test, traits, table)                                                             \
	static void test(const __typeof__((table)[0]) *row);                                       \
	static void run_##test(size_t row)                                                         \
	{                                                                                          \
		test(&(table)[row]);                                                               \
	}                                                                                          \
	static const char *row_of_##test(size_t row)                                               \
	{                                                                                          \
		return (table)[row].name;                                                          \
	}                                                                                          \
	TEST_REGISTER(test, traits, COUNT_OF(table), row_of_##test)                                \
	static void test(const __typeof__((table)[0]) *row)

enum verdict {
	PASSED = 0,
	FAILED = 1,
	SKIPPED = 77,
};

/* These end the calling process, from any thread, and leave their words for the runner. */
_Noreturn void skip(const char *reason);
_Noreturn void fail_at(const char *file, int line, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

#define FAIL(...) fail_at(__FILE__, __LINE__, __VA_ARGS__)
#define CHECK(condition) ((condition) ? (void)0 : FAIL("%s is false", #condition))
#define CHECK_EQ(got, expected) check_equal(__FILE__, __LINE__, #got, got, expected)

/* For calls that return -1 and set errno. MUST() hands the result on. */
#define MUST(call) check_succeeded(__FILE__, __LINE__, #call, call)
#define CHECK_FAILS(call, error) CHECK_FAILS_EITHER(call, error, error)
#define CHECK_FAILS_EITHER(call, one, other)                                                       \
	check_failed(__FILE__, __LINE__, #call, call, one, other)

void check_equal(const char *file, int line, const char *text, long long got, long long expected);
int check_succeeded(const char *file, int line, const char *text, long result);
void check_failed(const char *file, int line, const char *text, long result, int one, int other);

/* The runner's side: memory shared with every process of a case. The first words stay. */
void *shared_memory(size_t size);
void last_words_reset(void);
const char *last_words(void);

#endif
