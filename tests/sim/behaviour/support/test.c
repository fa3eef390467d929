#include "test.h"

#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static struct words {
	atomic_bool spoken;
	char text[512];
} * words;

void *shared_memory(size_t size)
{
	void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);

	if (memory == MAP_FAILED) {
		perror("behaviour: mmap");
		exit(FAILED);
	}
	return memory;
}

void last_words_reset(void)
{
	if (!words)
		words = shared_memory(sizeof(*words));
	words->text[0] = '\0';
	atomic_store(&words->spoken, false);
}

const char *last_words(void)
{
	return words->text;
}

static _Noreturn void end(enum verdict verdict, const char *text)
{
	/* A program that a case has executed shares no memory with the runner. */
	if (!words)
		dprintf(STDOUT_FILENO, "# %s\n", text);
	else if (!atomic_exchange(&words->spoken, true))
		snprintf(words->text, sizeof(words->text), "%s", text);
	_exit(verdict);
}

void skip(const char *reason)
{
	end(SKIPPED, reason);
}

void fail_at(const char *file, int line, const char *format, ...)
{
	const char *slash = strrchr(file, '/');
	char text[sizeof(words->text)];
	int used = snprintf(text, sizeof(text), "%.64s:%d: ", slash ? slash + 1 : file, line);
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text + used, sizeof(text) - (size_t)used, format, arguments);
	va_end(arguments);
	end(FAILED, text);
}

void check_equal(const char *file, int line, const char *text, long long got, long long expected)
{
	if (got != expected)
		fail_at(file, line, "%s is %lld (%#llx), not %lld (%#llx)", text, got, got,
			expected, expected);
}

int check_succeeded(const char *file, int line, const char *text, long result)
{
	if (result < 0)
		fail_at(file, line, "%s: %s", text, strerror(errno));
	return (int)result;
}

void check_failed(const char *file, int line, const char *text, long result, int one, int other)
{
	if (result != -1)
		fail_at(file, line, "%s gave %ld, not \"%s\"", text, result, strerror(one));
	if (errno != one && errno != other)
		fail_at(file, line, "%s gave \"%s\", not \"%s\"", text, strerror(errno),
			strerror(one));
}
