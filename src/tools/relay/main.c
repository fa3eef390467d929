/* v4l2-shim-relay: publishes a camera, as the shim shows it, on v4l2loopback nodes. */
#include <errno.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "tools/relay/direct.h"
#include "tools/relay/log.h"
#include "tools/relay/relay.h"

/* Holds the process's ID once it has been through the wrapper. */
#define WRAPPED "V4L2_SHIM_RELAY_PID"

static bool exec_wrapper(const struct options *options, int argc, char **argv)
{
	char self[PATH_MAX];
	char wrapper[PATH_MAX + sizeof("/v4l2-shim")];
	char **words = calloc((size_t)argc + PICTURE_OPTIONS + 4, sizeof(*words));
	char **end = words;

	if (!words || !realpath("/proc/self/exe", self)) {
		free(words);
		return fail("cannot find this program's own file: %s", strerror(errno));
	}
	snprintf(wrapper, sizeof(wrapper), "%.*s/v4l2-shim", (int)(strrchr(self, '/') - self),
		 self);
	*end++ = wrapper;
	*end++ = "--planes=single";
	for (size_t i = 0; i < PICTURE_OPTIONS; i++)
		if (options->picture[i])
			*end++ = options->picture[i];
	*end++ = "--";
	*end++ = self;
	memcpy(end, argv + 1, (size_t)argc * sizeof(*argv));
	execv(wrapper, words);
	fail("cannot run %s: %s", wrapper, strerror(errno));
	free(words);
	return false;
}

/* The relay runs itself again under the wrapper, which finds the library and sets its options. */
static bool get_under_the_shim(const struct options *options, int argc, char **argv)
{
	const char *wrapped = getenv(WRAPPED);
	char id[16];

	snprintf(id, sizeof(id), "%d", getpid());
	if (wrapped && !strcmp(wrapped, id))
		return true;
	/* A source that comes back in another mode must still give the published size. */
	if (setenv(WRAPPED, id, true) || setenv("V4L2_SHIM_SCALE", "fit", false))
		return fail("cannot set the environment: %s", strerror(errno));
	return exec_wrapper(options, argc, argv);
}

static bool catch_signals(int *fd)
{
	sigset_t stops;

	signal(SIGPIPE, SIG_IGN);
	sigemptyset(&stops);
	sigaddset(&stops, SIGTERM);
	sigaddset(&stops, SIGINT);
	/* A blocked signal is kept even if it is ignored, which would defeat nohup. */
	if (signal(SIGHUP, SIG_IGN) != SIG_IGN)
		sigaddset(&stops, SIGHUP);
	sigprocmask(SIG_BLOCK, &stops, NULL);
	*fd = signalfd(-1, &stops, SFD_CLOEXEC);
	return *fd >= 0 || fail("cannot wait for signals: %s", strerror(errno));
}

int main(int argc, char **argv)
{
	static struct options options;
	int stop_fd;

	options_parse(&options, argc, argv);
	if (get_under_the_shim(&options, argc, argv) && direct_init() && catch_signals(&stop_fd) &&
	    relay_run(&options, stop_fd))
		return EXIT_SUCCESS;
	log_line("%s", failure());
	return EXIT_FAILURE;
}
