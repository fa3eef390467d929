#include "worker.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static char **options;

double nanoseconds(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return (double)now.tv_sec * 1e9 + (double)now.tv_nsec;
}

static int compare(const void *a, const void *b)
{
	return (*(const double *)a > *(const double *)b) -
	       (*(const double *)a < *(const double *)b);
}

double percentile(double *values, size_t count, unsigned percent)
{
	qsort(values, count, sizeof(*values), compare);
	return values[(count - 1) * percent / 100];
}

void report(const char *name, double value)
{
	printf("figure %s %f\n", name, value);
}

const char *text_option(const char *name, const char *fallback)
{
	const size_t length = strlen(name);

	for (char **option = options; *option; option++)
		if (strncmp(*option, name, length) == 0 && (*option)[length] == '=')
			return *option + length + 1;
	return fallback;
}

unsigned number_option(const char *name, unsigned fallback)
{
	const char *text = text_option(name, NULL);

	return text ? (unsigned)strtoul(text, NULL, 10) : fallback;
}

int main(int argc, char **argv)
{
	static const struct {
		const char *name;
		void (*run)(void);
	} measurements[] = {
		{ "calls", measure_calls },	{ "start", measure_start },
		{ "frames", measure_frames },	{ "poll", measure_poll },
		{ "picture", measure_picture },
	};

	options = argv;
	for (size_t i = 0; argc > 1 && i < COUNT_OF(measurements); i++)
		if (strcmp(argv[1], measurements[i].name) == 0) {
			measurements[i].run();
			return 0;
		}
	fprintf(stderr, "usage: worker calls|start|frames|poll|picture [NAME=VALUE...]\n");
	return 2;
}
