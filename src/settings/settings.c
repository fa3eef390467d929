#include "settings/settings.h"

#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "os/output.h"
#include "v4l2/videodev.h"

#define DEFAULT_DUMP_LIMIT 10

/* NULL if the variable is unset or empty. */
static const char *value_of(const char *variable)
{
	const char *value = secure_getenv(variable);

	return value && *value ? value : NULL;
}

/* The value is left out: it could hold anything, and the line must stay one line. */
void settings_complain(const char *variable, const char *expected)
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
	settings_complain(variable, expected);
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
	settings_complain(variable, "a whole number below 1000000000");
	return fallback;
}

/* Opened anew, a redirected stderr would have two positions that overwrite each other. */
static bool names_stderr(const char *value)
{
	return !strcmp(value, "1") || !strcmp(value, "/dev/stderr") || !strcmp(value, "/dev/fd/2");
}

/* Drivers name some formats with three letters and a space. */
static uint32_t fourcc(const char *variable)
{
	const char *value = value_of(variable);
	const size_t length = value ? strlen(value) : 0;

	if (length == 3 || length == 4)
		return v4l2_fourcc(value[0], value[1], value[2], length == 4 ? value[3] : ' ');
	if (value)
		settings_complain(variable, "a four-character code such as YUYV or MJPG");
	return 0;
}

/* Reads a number from 1 to `most`, and moves past it. 0 if there is none. */
static uint32_t next_number(const char **text, uint32_t most)
{
	const size_t digits = strspn(*text, "0123456789");
	const uint32_t value = digits && digits < 10 ? (uint32_t)strtoul(*text, NULL, 10) : 0;

	*text += digits;
	return value <= most ? value : 0;
}

/* 0 if the variable is not set, or not from 1 to `most`. */
static uint32_t positive(const char *variable, uint32_t most, const char *expected)
{
	const char *text = value_of(variable);
	const uint32_t value = text ? next_number(&text, most) : 0;

	if (!text || (value && !*text))
		return value;
	settings_complain(variable, expected);
	return 0;
}

static struct fixed_mode read_mode(void)
{
	struct fixed_mode mode = { .fourcc = fourcc("V4L2_SHIM_FORMAT") };
	const char *size = value_of("V4L2_SHIM_SIZE");

	if (size && (!(mode.width = next_number(&size, LARGEST_SIDE)) || *size++ != 'x' ||
		     !(mode.height = next_number(&size, LARGEST_SIDE)) || *size)) {
		settings_complain("V4L2_SHIM_SIZE", "WIDTHxHEIGHT, each from 1 to 8192");
		mode.width = mode.height = 0;
	}
	mode.rate = positive("V4L2_SHIM_RATE", 1000, "a whole number from 1 to 1000");
	return mode;
}

/* The empty word stands for a variable that is not set. */
static void read_picture(struct settings *into)
{
	static const char *const scales[] = { "", "crop", "fit", "stretch", NULL };
	static const char *const flips[] = { "", "none", "h", "v", "hv", NULL };
	static const char *const rotations[] = { "", "0", "90", "180", "270", NULL };
	const unsigned scale = choice("V4L2_SHIM_SCALE", scales, "crop, fit or stretch");
	const unsigned flip = choice("V4L2_SHIM_FLIP", flips, "h, v, hv or none");
	const unsigned rotation = choice("V4L2_SHIM_ROTATE", rotations, "0, 90, 180 or 270");

	into->mode = read_mode();
	into->scales = scale || into->mode.width;
	into->overrides_mounting = flip || rotation;
	into->transform = (struct transform){
		.scale = scale ? (enum scale_mode)(scale - 1) : SCALE_CROP,
		.hflip = strchr(flips[flip], 'h'),
		.vflip = strchr(flips[flip], 'v'),
		.rotation = rotation ? (rotation - 1) * 90 : 0,
	};
}

void settings_read(struct settings *into)
{
	static const char *const apis[] = { "auto", "single", "multi", "native", NULL };
	static const char *const formats[] = { "text", "json", NULL };
	const char *trace = value_of("V4L2_SHIM_TRACE");

	read_picture(into);
	into->planes = choice("V4L2_SHIM_PLANES", apis, "auto, single, multi or native");
	into->no_convert = flag("V4L2_SHIM_NO_CONVERT");
	into->no_quirks = flag("V4L2_SHIM_NO_QUIRKS");
	into->no_setup = flag("V4L2_SHIM_NO_SETUP");
	into->fences = flag("V4L2_SHIM_FENCES");
	into->threads = positive("V4L2_SHIM_THREADS", 16, "a whole number from 1 to 16");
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
