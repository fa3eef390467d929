/* One measurement of the benchmark. Each prints `figure NAME VALUE` lines for run.py. */
#ifndef BENCH_WORKER_H
#define BENCH_WORKER_H

#include <time.h>

#include "../sim/client/client.h"

double nanoseconds(clockid_t clock);

/* Sorts `values`. */
double percentile(double *values, size_t count, unsigned percent);

void report(const char *name, double value);

/* The value of the command line's NAME=VALUE, or the fallback. */
const char *text_option(const char *name, const char *fallback);
unsigned number_option(const char *name, unsigned fallback);

void measure_calls(void);
void measure_start(void);
void measure_frames(void);
void measure_poll(void);
void measure_picture(void);

/* What a program does with each frame. `output` has room for three bytes a pixel. */
struct work {
	const struct client *client;
	const struct frame *frame;
	uint8_t *output;
};

typedef void work_function(const struct work *work);

work_function *work_named(const char *name);

#endif
