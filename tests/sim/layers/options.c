#include "options.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "settings/settings.h"

static struct settings chosen;
static FILE *trace;
static long trace_start; /* of the file that was opened last */

/* The library reads its variables once. The linker's --wrap lets each file have its own. */
const struct settings *__wrap_settings(void);
const struct settings *__wrap_settings(void)
{
	return &chosen;
}

static void set(const char *variable, const char *value)
{
	cr_assert_eq(value ? setenv(variable, value, 1) : unsetenv(variable), 0);
}

void options_choose(const struct program *program)
{
	char path[32];

	if (!trace)
		cr_assert(trace = tmpfile());
	fseek(trace, 0, SEEK_END);
	trace_start = ftell(trace);
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fileno(trace));
	set("V4L2_SHIM_SCALE", program->scale);
	set("V4L2_SHIM_SIZE", program->size);
	set("V4L2_SHIM_FORMAT", program->format);
	set("V4L2_SHIM_RATE", program->rate);
	set("V4L2_SHIM_FLIP", program->flip);
	set("V4L2_SHIM_ROTATE", program->rotate);
	set("V4L2_SHIM_THREADS", program->threads);
	set("V4L2_SHIM_PLANES", program->planes);
	set("V4L2_SHIM_NO_CONVERT", program->no_convert ? "1" : NULL);
	set("V4L2_SHIM_NO_SETUP", program->no_setup ? "1" : NULL);
	set("V4L2_SHIM_FENCES", program->fences ? "1" : NULL);
	set("V4L2_SHIM_STATS", program->counted ? "1" : NULL);
	set("V4L2_SHIM_TRACE", program->counted ? path : NULL);
	settings_read(&chosen);
}

/* What follows the last `text` in the trace, to the end of its line. */
static const char *traced_after(const char *text)
{
	static char found[1024];
	char line[sizeof(found)];

	found[0] = '\0';
	for (fseek(trace, trace_start, SEEK_SET); fgets(line, sizeof(line), trace);)
		if (strstr(line, text))
			snprintf(found, sizeof(found), "%s", strstr(line, text) + strlen(text));
	cr_assert(found[0], "the trace has no %s", text);
	return found;
}

uint64_t options_bytes_copied(void)
{
	return strtoull(traced_after("bytes_copied="), NULL, 10);
}

/* A plan reads "NAME (REASON) > NAME (REASON); COSTS". */
const char *options_layers(void)
{
	static char names[200];
	const char *step = traced_after(" plan:");

	names[0] = '\0';
	for (char name[32], next;
	     step && sscanf(step + 1, "%31s %c", name, &next) == 2 && next == '(';
	     step = strchr(step + 1, '>'))
		snprintf(names + strlen(names), sizeof(names) - strlen(names), "%s ", name);
	return names;
}
