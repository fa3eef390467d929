/* The start and exit of a program that does nothing, with and without `library=`. */
#include <spawn.h>
#include <stdio.h>
#include <sys/wait.h>

#include "worker.h"

#define PAIRS 201

static double time_start(char *variable)
{
	const double start = nanoseconds(CLOCK_MONOTONIC);
	pid_t child;
	int status;

	REQUIRE(posix_spawn(&child, "/bin/true", NULL, NULL, (char *[]){ "true", NULL },
			    (char *[]){ variable, NULL }) == 0);
	REQUIRE(waitpid(child, &status, 0) == child && status == 0);
	return nanoseconds(CLOCK_MONOTONIC) - start;
}

void measure_start(void)
{
	char variables[2][4096] = { "NOTHING=" };
	double ratios[PAIRS];
	double plain[PAIRS];

	snprintf(variables[1], sizeof(variables[1]), "LD_PRELOAD=%s", text_option("library", ""));
	for (int pair = 0; pair < PAIRS; pair++) {
		const int first = pair % 2;
		double times[2];

		times[first] = time_start(variables[first]);
		times[!first] = time_start(variables[!first]);
		plain[pair] = times[0];
		ratios[pair] = times[1] / times[0];
	}
	report("ratio", percentile(ratios, PAIRS, 50));
	report("ns", percentile(plain, PAIRS, 50));
}
