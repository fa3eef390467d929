/* Runs each test in a process of its own, and prints TAP. */
#include <stdbool.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "criterion/criterion.h"

#define SKIPPED 77
#define MAX_TESTS 64

static struct test {
	const char *name;
	void (*run)(void);
} tests[MAX_TESTS];
static size_t test_count;

void add_test(const char *name, void (*run)(void))
{
	if (test_count == MAX_TESTS)
		abort();
	tests[test_count++] = (struct test){ name, run };
}

void fail_test(const char *file, int line)
{
	printf("# failed at %s:%d\n", file, line);
	_exit(1);
}

void cr_skip_test(const char *reason)
{
	printf("# %s\n", reason);
	_exit(SKIPPED);
}

static bool passes(const struct test *test)
{
	int status = -1;

	if (fork() == 0) {
		alarm(the_suite.timeout);
		the_suite.init();
		test->run();
		exit(0);
	}
	wait(&status);

	const bool skipped = WIFEXITED(status) && WEXITSTATUS(status) == SKIPPED;
	const bool passed = status == 0 || skipped;

	printf("%s - %s%s\n", passed ? "ok" : "not ok", test->name, skipped ? " # SKIP" : "");
	return passed;
}

int main(void)
{
	bool all_passed = test_count > 0;

	setvbuf(stdout, NULL, _IONBF, 0);
	for (size_t i = 0; i < test_count; i++)
		all_passed &= passes(&tests[i]);
	return !all_passed;
}
