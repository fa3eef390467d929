/* The tracer's two layers over a scripted driver. Each test has its own process and settings. */
#ifndef TESTS_TRACE_HARNESS_H
#define TESTS_TRACE_HARNESS_H

#include <criterion/criterion.h>

#include "trace/trace.h"

#define PROGRAM_FD 7

struct harness {
	struct device device;
	char directory[64];
	char trace_path[96];

	/* The driver. G_FMT gives `format`; any other ioctl goes to `answer`, or else succeeds. */
	struct v4l2_format format;
	int (*answer)(uint32_t request, void *arg);
	size_t read_limit;
};

extern struct harness harness;

/* Asks for a text trace in a new directory. Variables may be changed until harness_start(). */
void harness_prepare(void);
void harness_start(bool driver_side);
void harness_finish(void);

/* As the program's calls, inside a critical section. */
int traced_ioctl(uint32_t request, void *arg);
ssize_t traced_read(void *data, size_t size);
void traced_exit(void);

/* The result is valid until the next call of either. A missing file is empty. */
const char *file_contents(const char *path, size_t *size);
const char *trace_text(void);

unsigned times_in_trace(const char *text);

#define assert_traced(text) cr_assert(times_in_trace(text) > 0, "no %s in:\n%s", text, trace_text())
#define assert_not_traced(text)                                                                    \
	cr_assert(times_in_trace(text) == 0, "%s in:\n%s", text, trace_text())

#endif
