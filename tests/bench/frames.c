/*
 * Streams `frames=` frames from each of `devices=` devices by `method=`, as `format=`, and does
 * `work=` on each, after a poll() if `poll=1`. With `tie=1` each thread has a core of its own.
 * Reports what a frame costs, how late it comes and what memory is held.
 */
#include <glob.h>
#include <poll.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../sim/client/counters.h"
#include "worker.h"

#define MAX_DEVICES 16
#define MAX_ROUNDS 4096
#define WARM_UP (5 * CLIENT_BUFFERS)

struct stream {
	struct client client;
	uint8_t *outputs[CLIENT_BUFFERS];
	bool polls;
	bool stamped; /* the simulator writes the time into each frame */
};

static struct stream streams[MAX_DEVICES];

static void start(struct stream *stream, unsigned device)
{
	const char *method = text_option("method", "mmap");
	const char *name = text_option("format", NULL);
	const uint32_t memory = strcmp(method, "read") == 0	 ? CLIENT_READ
				: strcmp(method, "userptr") == 0 ? V4L2_MEMORY_USERPTR
								 : V4L2_MEMORY_MMAP;
	const struct v4l2_pix_format *format = &stream->client.format.fmt.pix;

	stream->polls = number_option("poll", 0);
	stream->stamped = number_option("stamped", 0);
	client_open(&stream->client, device);
	client_allocate(&stream->client, memory,
			name ? v4l2_fourcc(name[0], name[1], name[2], name[3]) : 0);
	for (size_t i = 0; i < CLIENT_BUFFERS; i++) {
		stream->outputs[i] = aligned_alloc(
			4096, ((size_t)format->width * format->height * 3 | 4095) + 1);
		REQUIRE(stream->outputs[i]);
	}
	client_start(&stream->client);
}

/* read() tells no time, and a queue over it only when the copy ended: see `stamped=1`. */
static double arrival(const struct stream *stream, const struct frame *frame)
{
	int64_t stamp[2];

	if (!stream->stamped)
		return (double)frame->arrived.tv_sec * 1e9 + (double)frame->arrived.tv_usec * 1e3;
	memcpy(stamp, frame->data[0], sizeof(stamp));
	return (double)stamp[1];
}

/* Returns the time since the frame arrived. */
static double pass_frame(struct stream *stream, work_function *work)
{
	struct client *client = &stream->client;

	REQUIRE(!stream->polls || poll(&(struct pollfd){ client->fd, POLLIN, 0 }, 1, -1) == 1);

	const struct frame *frame = client_take(client);
	const double delay = nanoseconds(CLOCK_MONOTONIC) - arrival(stream, frame);

	work(&(struct work){ client, frame, stream->outputs[frame->index] });
	client_give(client, frame);
	return delay;
}

static void tie_threads_to_cores(void)
{
	cpu_set_t allowed;
	glob_t threads;
	int core = 0;

	REQUIRE(sched_getaffinity(0, sizeof(allowed), &allowed) == 0);
	REQUIRE(glob("/proc/self/task/*", 0, NULL, &threads) == 0);
	for (size_t i = 0; i < threads.gl_pathc; i++, core++) {
		const long thread = strtol(strrchr(threads.gl_pathv[i], '/') + 1, NULL, 10);
		cpu_set_t one;

		while (!CPU_ISSET(core, &allowed))
			REQUIRE(++core < CPU_SETSIZE);
		CPU_ZERO(&one);
		CPU_SET(core, &one);
		REQUIRE(sched_setaffinity((pid_t)thread, sizeof(one), &one) == 0);
	}
	globfree(&threads);
}

/* Proportional sizes count a page once, however often it is mapped. Code is left out. */
static double bytes_held(void)
{
	FILE *totals = fopen("/proc/self/smaps_rollup", "r");
	char line[256];
	double kibibytes = 0;

	REQUIRE(totals);
	while (fgets(line, sizeof(line), totals))
		if (strstr(line, "Pss_Anon:") || strstr(line, "Pss_Shmem:"))
			kibibytes += strtod(strchr(line, ':') + 1, NULL);
	fclose(totals);
	return kibibytes * 1024;
}

void measure_frames(void)
{
	static double delays[MAX_ROUNDS];
	const unsigned devices = number_option("devices", 1);
	const unsigned rounds = number_option("frames", 100);
	work_function *const work = work_named(text_option("work", "ignore"));

	REQUIRE(devices && devices <= MAX_DEVICES && rounds && rounds <= MAX_ROUNDS);
	for (unsigned d = 0; d < devices; d++)
		start(&streams[d], d);
	for (unsigned i = 0; i < WARM_UP * devices; i++)
		pass_frame(&streams[i % devices], work);
	if (number_option("tie", 0))
		tie_threads_to_cores();
	REQUIRE(count_calls_from(text_option("library", "libv4l2-shim")));
	const double began = nanoseconds(CLOCK_MONOTONIC);
	const double before = nanoseconds(CLOCK_PROCESS_CPUTIME_ID);

	for (unsigned i = 0; i < rounds * devices; i++)
		delays[i / devices] = pass_frame(&streams[i % devices], work);
	report("cpu", (nanoseconds(CLOCK_PROCESS_CPUTIME_ID) - before) / (rounds * devices));
	report("wall", (nanoseconds(CLOCK_MONOTONIC) - began) / (rounds * devices));
	report("allocations", (double)counted_allocations / (rounds * devices));
	report("median", percentile(delays, rounds, 50));
	report("p99", percentile(delays, rounds, 99));
	report("memory", bytes_held());
	report("buffers", (double)streams[0].client.frames[0].length[0] * CLIENT_BUFFERS);
	for (unsigned d = 0; d < devices; d++)
		client_close(&streams[d].client);
}
