/* A poll on a device that has a frame, among `count=` idle descriptors. */
#include <poll.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/resource.h>

#include "worker.h"

#define ROUNDS 101

void measure_poll(void)
{
	const unsigned count = number_option("count", 1000);
	struct pollfd *fds = calloc(count, sizeof(*fds));
	double times[ROUNDS];
	struct rlimit limit;
	struct client client;

	REQUIRE(fds && getrlimit(RLIMIT_NOFILE, &limit) == 0);
	limit.rlim_cur = limit.rlim_max;
	REQUIRE(setrlimit(RLIMIT_NOFILE, &limit) == 0);
	client_stream(&client, 0, 0);
	for (unsigned i = 0; i < count; i++) {
		fds[i] = (struct pollfd){ i == count / 2 ? client.fd : eventfd(0, 0), POLLIN, 0 };
		REQUIRE(fds[i].fd >= 0);
	}
	for (int round = 0; round < ROUNDS; round++) {
		const double start = nanoseconds(CLOCK_MONOTONIC);

		REQUIRE(poll(fds, count, -1) == 1);
		times[round] = nanoseconds(CLOCK_MONOTONIC) - start;
	}
	report("ns", percentile(times, ROUNDS, 50) / count);
	free(fds);
}
