/* A V4L2 program that knows nothing of the library, for the real-kernel tests to run under it. */
#include "client.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define TOP_RATE 60

static const struct {
	const char *name;
	command *run;
	int arguments;
	const char *help;
} commands[] = {
	{ "grab", grab, 1, "PICTURE...: for each, streams and prints the unchanging frame" },
	{ "save", save, 1, "FILE...: saves one buffer in each, slowly" },
	{ "send", send_forever, 1, "PICTURE: shows the frame on stdin, and says when it does" },
	{ "request", grab_by_request, 2, "PICTURE BRIGHTNESS: prints a frame taken by request" },
	{ "no-requests", refuse_requests, 0, ": expects EBADR for a request" },
	{ "remove", remove_buffers, 0, ": removes a buffer, and streams with the rest" },
	{ "settings", print_settings, 0, ": prints a camera's picture and rate, in its own API" },
	{ "apply", apply_settings, 2, "PICTURE RATE: sets what `settings` printed" },
	{ "control", set_control, 2, "NAME VALUE: sets a control, on a sub-device too" },
	{ "record", record, 1, "CAMERA: prints packets made of a single-planar camera's frames" },
	{ "transcode", transcode, 1, "DECODER: prints a clip's packets and decoded frames" },
	{ "stateless", decode_stateless, 1, "DECODER: prints a frame decoded by request" },
};

#define COMMANDS (sizeof(commands) / sizeof(commands[0]))

static int usage(void)
{
	fputs("usage: client [-m] [-u|-e|-r] [-f RATE] COMMAND DEVICE [ARGUMENT...]\n"
	      "  -m multi-planar API, -u USERPTR, -e EXPBUF, -r read() or write(), -f frames a second\n"
	      "  A PICTURE is written like NV12:640x360.\n",
	      stderr);
	for (size_t i = 0; i < COMMANDS; i++)
		fprintf(stderr, "  %s DEVICE %s\n", commands[i].name, commands[i].help);
	return 2;
}

struct queue open_queue(const struct options *options, bool output)
{
	struct queue queue = queue_on(options->fd, output, options->multi);

	queue.exported = options->exported;
	if (options->userptr)
		queue.memory = V4L2_MEMORY_USERPTR;
	return queue;
}

int main(int argc, char **argv)
{
	struct options options = { .rate = TOP_RATE };

	for (int option; (option = getopt(argc, argv, "muerf:")) != -1;) {
		if (option == '?')
			return usage();
		if (option == 'f')
			options.rate = strtoul(optarg, NULL, 10);
		options.multi |= option == 'm';
		options.userptr |= option == 'u';
		options.exported |= option == 'e';
		options.read_write |= option == 'r';
	}
	for (size_t i = 0; i < COMMANDS; i++) {
		if (argc - optind < 2 + commands[i].arguments ||
		    strcmp(argv[optind], commands[i].name) != 0)
			continue;
		options.fd = open(argv[optind + 1], O_RDWR);
		REQUIRE(options.fd >= 0);
		commands[i].run(&options, argv + optind + 2);
		return 0;
	}
	return usage();
}
