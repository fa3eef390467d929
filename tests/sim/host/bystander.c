/*
 * Prints what each call on another kind of file returns, and what it allocated and locked, for
 * comparing a run under the shim with one without. With an argument, /dev/video0 streams meanwhile.
 */
#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <sys/select.h>
#include <unistd.h>

#include "../client/client.h"
#include "../client/counters.h"
#include "calls.h"

static void print(const char *call, long result, int error)
{
	printf("%s = %ld, errno %d, %lu allocations, %lu locks\n", call, result, error,
	       atomic_exchange(&counted_allocations, 0), atomic_exchange(&counted_locks, 0));
}

static void print_result(const char *call, long result, int error)
{
	printf("%s = %ld, errno %d\n", call, result, error);
}

/* The kernel answers these with an error, so a library that looks first must not crash. */
static void pass_bad_sets(void)
{
	void *volatile bad_pointer = (void *)8;
	int result = poll(bad_pointer, 1, 0);

	print_result("poll(bad_pointer)", result, errno);
	result = select(8, bad_pointer, NULL, NULL, &(struct timeval){ 0 });
	print_result("select(bad_pointer)", result, errno);
}

int main(int argc, char **argv)
{
	static char output[1 << 16];
	struct client client;

	(void)argv;
	setvbuf(stdout, output, _IOFBF, sizeof(output));
	if (argc > 1) {
		client_stream(&client, 0, 0);
		client_pass(&client, 2);
	}
	count_calls_from(NULL);

	/* Nothing else calls getppid(), so in strace's output it marks the calls that count. */
	getppid();
	make_ordinary_calls(print);
	getppid();
	make_suspicious_calls(print_result);
	pass_bad_sets();
	return 0;
}
