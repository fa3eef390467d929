/* flat cycles|frames COUNT [FOURCC]: fails if so much use of /dev/video0 leaves anything behind. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "../client/client.h"
#include "usage.h"

#define WARM_UP 50

/* Free chunks in libc's caches count as used. The least leak in each cycle is well above this. */
#define HEAP_SLACK 16384

/* The heap's mapping grows in steps, and a step may fall within the run. */
#define ADDRESS_SLACK (512 * 1024)

static void cycle(uint32_t fourcc, unsigned count)
{
	struct client client;

	for (unsigned i = 0; i < count; i++) {
		client_stream(&client, 0, fourcc);
		client_pass(&client, 2);
		if (i % 2)
			client_stop(&client);
		client_close(&client);
	}
	REQUIRE(threads_settle_at(1));
}

static void print(const char *when, struct usage usage)
{
	printf("# %s: %ld descriptors, %ld threads, %ld mappings of %ld pages, %ld bytes of heap\n",
	       when, usage.descriptors, usage.threads, usage.mappings, usage.address_space,
	       usage.heap);
}

static bool is_flat(struct usage before, struct usage after, long passing_descriptors)
{
	print("before", before);
	print("after", after);
	return after.descriptors <= before.descriptors + passing_descriptors &&
	       after.threads <= before.threads && after.mappings <= before.mappings &&
	       after.address_space <=
		       before.address_space + ADDRESS_SLACK / sysconf(_SC_PAGESIZE) &&
	       after.heap <= before.heap + HEAP_SLACK;
}

static bool cycles_are_flat(uint32_t fourcc, unsigned count)
{
	cycle(fourcc, WARM_UP);
	const struct usage before = usage_now();

	cycle(fourcc, count);
	return is_flat(before, usage_now(), 0);
}

static bool frames_are_flat(uint32_t fourcc, unsigned count)
{
	struct client client;

	/* A first stream lets libc make the arena and the stack that a thread will use. */
	cycle(fourcc, WARM_UP);
	client_stream(&client, 0, fourcc);
	client_pass(&client, WARM_UP);
	const struct usage before = usage_now();

	client_pass(&client, count);

	/* The simulator holds a timer, under two numbers at first, while a thread waits on it. */
	return is_flat(before, usage_now(), 2);
}

int main(int argc, char **argv)
{
	REQUIRE(argc == 3 || (argc == 4 && strlen(argv[3]) == 4));
	const char *name = argv[3];
	const uint32_t fourcc = name ? v4l2_fourcc(name[0], name[1], name[2], name[3]) : 0;
	const unsigned count = (unsigned)strtoul(argv[2], NULL, 10);

	return !(strcmp(argv[1], "cycles") == 0 ? cycles_are_flat : frames_are_flat)(fourcc, count);
}
