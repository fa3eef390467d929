#include "settings/settings.h"

#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "os/output.h"

#define DEFAULT_DUMP_LIMIT 10

/* NULL if the variable is unset or empty. */
static const char *value_of(const char *variable)
{
	const char *value = secure_getenv(variable);

	return value && *value ? value : NULL;
}

/* The value is left out: it could hold anything, and the line must stay one line. */
static void complain(const char *variable, const char *expected)
{
	char line[160];
	sigset_t all;
	sigset_t previous;
	const int length = snprintf(line, sizeof(line), "v4l2-shim: ignoring %s: it must be %s\n",
				    variable, expected);

	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, &previous);
	output_write(STDERR_FILENO, line, (size_t)length, OUTPUT_PATIENCE_MS);
	pthread_sigmask(SIG_SETMASK, &previous, NULL);
}

/* The index of the value among `words`, which ends with NULL. The first is the default. */
static unsigned choice(const char *variable, const char *const *words, const char *expected)
{
	const char *value = value_of(variable);

	if (!value)
		return 0;
	for (unsigned i = 0; words[i]; i++)
		if (!strcmp(value, words[i]))
			return i;
	complain(variable, expected);
	return 0;
}

static bool flag(const char *variable)
{
	return choice(variable, (const char *const[]){ "0", "1", NULL }, "0 or 1");
}

static uint32_t number(const char *variable, uint32_t fallback)
{
	const char *value = value_of(variable);

	if (!value)
		return fallback;
	if (!value[strspn(value, "0123456789")] && strlen(value) <= 9)
		return (uint32_t)strtoul(value, NULL, 10);
	complain(variable, "a whole number below 1000000000");
	return fallback;
}

/* Opened anew, a redirected stderr would have two positions that overwrite each other. */
static bool names_stderr(const char *value)
{
	return !strcmp(value, "1") || !strcmp(value, "/dev/stderr") || !strcmp(value, "/dev/fd/2");
}

void settings_read(struct settings *into)
{
	static const char *const apis[] = { "auto", "single", "multi", "native", NULL };
	static const char *const formats[] = { "text", "json", NULL };
	const char *trace = value_of("V4L2_SHIM_TRACE");

	into->planes = choice("V4L2_SHIM_PLANES", apis, "auto, single, multi or native");
	into->no_convert = flag("V4L2_SHIM_NO_CONVERT");
	into->no_quirks = flag("V4L2_SHIM_NO_QUIRKS");
	into->no_setup = flag("V4L2_SHIM_NO_SETUP");
	into->fences = flag("V4L2_SHIM_FENCES");
	into->trace = trace && strcmp(trace, "0") != 0;
	into->trace_file = into->trace && !names_stderr(trace) ? trace : NULL;
	into->trace_format = choice("V4L2_SHIM_TRACE_FORMAT", formats, "text or json");
	into->trace_only = flag("V4L2_SHIM_TRACE_ONLY");
	into->stats = flag("V4L2_SHIM_STATS");
	into->dump_directory = value_of("V4L2_SHIM_DUMP_FRAMES");
	into->dump_limit = number("V4L2_SHIM_DUMP_LIMIT", DEFAULT_DUMP_LIMIT);
}

static struct settings current;

/* Some programs write their title over the environment. */
static const char *kept(const char *text)
{
	const char *copy = text ? strdup(text) : NULL;

	return copy ? copy : text;
}

static void read_once(void)
{
	settings_read(&current);
	current.trace_file = kept(current.trace_file);
	current.dump_directory = kept(current.dump_directory);
}

const struct settings *settings(void)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;

	pthread_once(&once, read_once);
	return &current;
}
